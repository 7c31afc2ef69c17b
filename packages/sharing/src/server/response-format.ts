// Chooses between the protocol's two response formats, and builds the first lines of each.
import {
  hasChangeFeed,
  readerNeedsOf,
  readerPropertiesOf,
  type TableConfiguration,
} from '@lakegrep/delta-log/internal/actions';
import { parseCapabilities } from '../wire.js';
import { Refusal } from './refusal.js';

export type ResponseFormat = 'parquet' | 'delta';

/** `hasVectors` is whether any file in the response has a deletion vector. */
export function chooseFormat(
  header: string | undefined,
  configs: readonly TableConfiguration[],
  hasVectors: boolean,
): ResponseFormat {
  const capabilities = parseCapabilities(header);
  const offered = capabilities.get('responseformat') ?? ['parquet'];
  const { hasColumnMapping, hasFileFeatures } = readerNeedsOf(configs);
  const needs = [
    ...(hasVectors ? ['deletionVectors'] : []),
    ...(hasColumnMapping ? ['columnMapping'] : []),
  ];
  const format =
    offered.includes('delta') && (hasFileFeatures || !offered.includes('parquet'))
      ? 'delta'
      : 'parquet';
  if (!offered.includes(format))
    throw new Refusal(400, 'The response formats are parquet and delta.');
  const known = format === 'delta' ? (capabilities.get('readerfeatures') ?? []) : [];
  const lacking = needs.filter((name) => !known.includes(name.toLowerCase()));
  if (lacking.length === 0) return format;
  throw new Refusal(
    400,
    `The table uses ${lacking.join(' and ')}. Ask for responseformat=delta, with a client that has those reader features.`,
  );
}

export function protocolLine(
  format: ResponseFormat,
  configs: readonly TableConfiguration[],
): object {
  if (format === 'parquet') return { protocol: { minReaderVersion: 1 } };
  return { protocol: { deltaProtocol: readerNeedsOf(configs).protocol } };
}

export interface VersionFacts {
  readonly version?: number;
  readonly size?: number;
  readonly numFiles?: number;
}

export function metadataLine(
  format: ResponseFormat,
  config: TableConfiguration,
  facts: VersionFacts,
): object {
  const { id, schemaString, partitionColumns, createdTime } = config.metadata;
  const common = {
    id,
    format: { provider: 'parquet', options: {} },
    schemaString,
    partitionColumns,
  };
  if (format === 'parquet') {
    const configuration = hasChangeFeed(config) ? { enableChangeDataFeed: 'true' } : {};
    return { metaData: { ...common, configuration, ...facts } };
  }
  const configuration = readerPropertiesOf(config);
  return { metaData: { deltaMetadata: { ...common, configuration, createdTime }, ...facts } };
}
