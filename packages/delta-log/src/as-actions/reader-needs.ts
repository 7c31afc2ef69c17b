// The parts of a table's protocol and metadata that concern a reader of its data files alone.
import type { Field } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import type { Protocol, TableConfiguration } from '../actions.js';
import { CHANGE_FEED, isOn } from '../properties.js';
import { mappingMode } from '../reader-features.js';
import { fieldsOf } from '../snapshot.js';
import { featuresOf, PLAIN_PROTOCOL, protocolOf, usesFeature } from '../write/table-features.js';

/** The features that affect data files. Other features concern the log, which a recipient never sees. */
const OF_FILES =
  /^(columnMapping|deletionVectors|timestampNtz|typeWidening|variantType|variantShredding)/;
/**
 * These are writer features, but Spark refuses to read a schema that uses one that the protocol
 * does not list.
 */
const OF_COLUMNS = ['generatedColumns', 'identityColumns', 'allowColumnDefaults'];
const COLLATIONS = /^collations(-preview)?$/;
const SHOWN_PROPERTIES =
  /^delta\.(columnMapping\.|enable(ChangeDataFeed|DeletionVectors|TypeWidening)$)/;

export interface ReaderNeeds {
  readonly hasColumnMapping: boolean;
  /** Whether the table has any feature that a reader of plain Parquet files would miss. */
  readonly hasFileFeatures: boolean;
  /** The least protocol with which all the versions can be read. */
  readonly protocol: Protocol;
}

export function readerNeedsOf(versions: readonly TableConfiguration[]): ReaderNeeds {
  const all = versions.flatMap(({ protocol }) => featuresOf(protocol));
  const features = all.filter((name) => OF_FILES.test(name) || COLLATIONS.test(name));
  if (features.some((name) => COLLATIONS.test(name))) features.push('domainMetadata');
  for (const { metadata } of versions)
    features.push(...OF_COLUMNS.filter((name) => usesFeature(metadata, name)));
  if (versions.some(hasChangeFeed)) features.push('changeDataFeed');
  return {
    hasColumnMapping: versions.some(
      ({ protocol, metadata }) => mappingMode(protocol, metadata) !== 'none',
    ),
    hasFileFeatures: all.some((name) => OF_FILES.test(name)),
    protocol:
      features.length > 0
        ? protocolOf([...featuresOf(PLAIN_PROTOCOL), ...features])
        : PLAIN_PROTOCOL,
  };
}

export function readerPropertiesOf({ metadata }: TableConfiguration): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(metadata.configuration).filter(([key]) => SHOWN_PROPERTIES.test(key)),
  );
}

export function hasChangeFeed({ metadata }: TableConfiguration): boolean {
  return isOn(metadata, CHANGE_FEED);
}

export function partitionFieldsOf(config: TableConfiguration): Field[] {
  const fields = fieldsOf(config);
  return config.metadata.partitionColumns.flatMap((name) => findByName(fields, name) ?? []);
}
