// The table features that lakegrep can write, and the protocol that a set of them needs.
import { LakegrepError } from '@lakegrep/core';
import type { Metadata, Protocol, TableConfiguration } from '../actions.js';
import { COORDINATOR } from '../coordination/keys.js';
import { allFields, parseSchema } from '../delta-schema.js';
import {
  CHANGE_FEED,
  COMMIT_TIMES,
  DELETION_VECTORS,
  isOn,
  MAPPING_MODE,
  ROW_TRACKING,
  TYPE_WIDENING,
  VARIANT_SHREDDING,
  wantsV2Checkpoints,
} from '../properties.js';
import { isForReaders } from '../reader-features.js';
import { CONSTRAINT_PREFIX, constraintsOf } from './constraints.js';

interface Feature {
  /** The first of the numbered writer versions that implies it. */
  readonly since?: number;
  readonly needs?: readonly string[];
  readonly isUsedBy?: (metadata: Metadata) => boolean;
}

const LISTING_VERSION = 7;
const COORDINATION_NEEDS = ['inCommitTimestamp', 'vacuumProtocolCheck'];

const turnedOnBy =
  (key: string) =>
  (metadata: Metadata): boolean =>
    isOn(metadata, key);
const hasKey = (map: object, prefix: string): boolean =>
  Object.keys(map).some((key) => key.startsWith(prefix));
const markedBy =
  (prefix: string) =>
  ({ schemaString }: Metadata): boolean =>
    allFields(parseSchema(schemaString)).some(({ metadata }) => hasKey(metadata, prefix));
const hasType = ({ schemaString }: Metadata, start: string): boolean =>
  new RegExp(`"(type|elementType|keyType|valueType)":\\s*"(${start})`).test(schemaString);

const FEATURES: ReadonlyMap<string, Feature> = new Map(
  Object.entries<Feature>({
    appendOnly: { since: 2, isUsedBy: turnedOnBy('delta.appendOnly') },
    invariants: {
      since: 2,
      isUsedBy: (metadata) =>
        markedBy('delta.invariants')(metadata) || /"nullable":\s*false/.test(metadata.schemaString),
    },
    checkConstraints: {
      since: 3,
      isUsedBy: ({ configuration }) => hasKey(configuration, CONSTRAINT_PREFIX),
    },
    changeDataFeed: { since: 4, isUsedBy: turnedOnBy(CHANGE_FEED) },
    generatedColumns: { since: 4, isUsedBy: markedBy('delta.generationExpression') },
    columnMapping: {
      since: 5,
      isUsedBy: ({ configuration }) => /^(name|id)$/i.test(configuration[MAPPING_MODE] ?? ''),
    },
    identityColumns: { since: 6, isUsedBy: markedBy('delta.identity.') },
    allowColumnDefaults: { isUsedBy: markedBy('CURRENT_DEFAULT') },
    catalogManaged: { needs: COORDINATION_NEEDS },
    checkpointProtection: {},
    clustering: { needs: ['domainMetadata'] },
    'coordinatedCommits-preview': {
      needs: COORDINATION_NEEDS,
      isUsedBy: ({ configuration }) => Boolean(configuration[COORDINATOR]),
    },
    deletionVectors: { isUsedBy: turnedOnBy(DELETION_VECTORS) },
    domainMetadata: {},
    inCommitTimestamp: { isUsedBy: turnedOnBy(COMMIT_TIMES) },
    rowTracking: { needs: ['domainMetadata'], isUsedBy: turnedOnBy(ROW_TRACKING) },
    timestampNtz: { isUsedBy: (metadata) => hasType(metadata, 'timestamp_ntz"') },
    typeWidening: { isUsedBy: turnedOnBy(TYPE_WIDENING) },
    'typeWidening-preview': {},
    v2Checkpoint: { isUsedBy: wantsV2Checkpoints },
    vacuumProtocolCheck: {},
    variantShredding: { needs: ['variantType'], isUsedBy: turnedOnBy(VARIANT_SHREDDING) },
    'variantShredding-preview': {},
    variantType: { isUsedBy: (metadata) => hasType(metadata, 'variant"') },
    'variantType-preview': {},
  }),
);

/** What every Delta engine reads and writes. */
export const PLAIN_PROTOCOL: Protocol = { minReaderVersion: 1, minWriterVersion: 2 };

export function impliedBy(writerVersion: number): string[] {
  const isImplied = ({ since = Infinity }: Feature): boolean =>
    since <= writerVersion && writerVersion < LISTING_VERSION;
  return [...FEATURES].flatMap(([name, feature]) => (isImplied(feature) ? name : []));
}

export function featuresOf({
  minReaderVersion,
  minWriterVersion,
  writerFeatures,
}: Protocol): string[] {
  const all = writerFeatures ?? impliedBy(minWriterVersion);
  return all.filter((name) => minReaderVersion > 1 || name !== 'columnMapping');
}

export function usesFeature(metadata: Metadata, name: string): boolean {
  return FEATURES.get(name)?.isUsedBy?.(metadata) ?? false;
}

export function dependentsOf(name: string, protocol: Protocol): string[] {
  return featuresOf(protocol).filter((other) => FEATURES.get(other)?.needs?.includes(name));
}

/** Returns the feature's name as the protocol has it. Throws for an unknown feature. */
export function featureNamed(name: string): string {
  const found = [...FEATURES.keys()].find((each) => each.toLowerCase() === name.toLowerCase());
  if (found) return found;
  const detail = `lakegrep cannot write the feature ${name}. The supported features are ${[...FEATURES.keys()].join(', ')}.`;
  throw new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
}

/** The lowest protocol that has just these features. */
export function protocolOf(features: Iterable<string>): Protocol {
  const writerFeatures = [...new Set(features)].sort();
  const readerFeatures = writerFeatures.filter(isForReaders);
  if (readerFeatures.some((name) => name !== 'columnMapping')) {
    return {
      minReaderVersion: 3,
      minWriterVersion: LISTING_VERSION,
      readerFeatures,
      writerFeatures,
    };
  }
  const minReaderVersion = 1 + readerFeatures.length;
  const numbered = [1, 2, 3, 4, 5, 6].find(
    (n) => impliedBy(n).sort().join() === writerFeatures.join(),
  );
  return numbered
    ? { minReaderVersion, minWriterVersion: numbered }
    : { minReaderVersion, minWriterVersion: LISTING_VERSION, writerFeatures };
}

export function without(protocol: Protocol, feature: string): Protocol {
  const had = featuresOf(protocol);
  return had.includes(feature) ? protocolOf(had.filter((name) => name !== feature)) : protocol;
}

/** Adds the features that are requested, and those that `metadata` uses. */
export function upgraded(
  protocol: Protocol,
  metadata: Metadata,
  asked: readonly string[],
): Protocol {
  const had = featuresOf(protocol);
  const hasItsPreview = (name: string): boolean => had.includes(`${name}-preview`);
  const used = [...FEATURES].flatMap(([name, { isUsedBy }]) =>
    isUsedBy?.(metadata) && !hasItsPreview(name) ? name : [],
  );
  const wanted = [...used, ...asked].flatMap((name) => [
    name,
    ...(FEATURES.get(name)?.needs ?? []),
  ]);
  return wanted.every((name) => had.includes(name)) ? protocol : protocolOf([...had, ...wanted]);
}

export function checkWritable(table: string, { protocol, metadata }: TableConfiguration): void {
  const needs = (protocol.writerFeatures ?? []).filter((name) => !FEATURES.has(name));
  // These are read as the types that they are stored in, and cannot be written back from those.
  if (hasType(metadata, 'udt"|interval ')) needs.push('interval or user-defined types');
  if (protocol.minWriterVersion > LISTING_VERSION) {
    needs.push(`writer version ${protocol.minWriterVersion}`);
  }
  if (needs.length > 0) throw unwritable(table, needs);
}

/** The features in use that ask something of each new row. */
export function rowFeaturesOf(metadata: Metadata): string[] {
  const filling = ['identityColumns', 'allowColumnDefaults'];
  const checking = constraintsOf(metadata).map(({ feature }) => feature);
  return [...new Set([...checking, ...filling.filter((name) => usesFeature(metadata, name))])];
}

export function unwritable(table: string, needs: readonly string[], how = ''): LakegrepError {
  const detail = `${table} uses ${needs.join(' and ')}, which lakegrep cannot write${how}. The table is unchanged. Write with an engine that can, or into another table.`;
  return new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
}
