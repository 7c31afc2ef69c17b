// Which of the protocol's two formats an answer takes, and its first lines in each.
import {
  CHANGE_FEED,
  featuresOf,
  isOn,
  mappingMode,
  PLAIN_PROTOCOL,
  protocolOf,
  type TableConfiguration,
  usesFeature,
} from '@lakegrep/delta-log/internal';
import { parseCapabilities } from '../wire.js';
import { Refusal } from './refusal.js';

export type ResponseFormat = 'parquet' | 'delta';

/** The others are about the log, which a recipient never sees. */
const OF_FILES =
  /^(columnMapping|deletionVectors|timestampNtz|typeWidening|variantType|variantShredding)/;
/** These are for writers, but Spark refuses to read a schema that uses one which the protocol lacks. */
const OF_COLUMNS = ['generatedColumns', 'identityColumns', 'allowColumnDefaults'];
const COLLATIONS = /^collations(-preview)?$/;
const SHOWN_PROPERTIES =
  /^delta\.(columnMapping\.|enable(ChangeDataFeed|DeletionVectors|TypeWidening)$)/;

/** `hasVectors` is whether a file of the answer has a deletion vector. */
export function chooseFormat(
  header: string | undefined,
  configs: readonly TableConfiguration[],
  hasVectors: boolean,
): ResponseFormat {
  const capabilities = parseCapabilities(header);
  const offered = capabilities.get('responseformat') ?? ['parquet'];
  const isMapped = configs.some(
    ({ protocol, metadata }) => mappingMode(protocol, metadata) !== 'none',
  );
  const needs = [
    ...(hasVectors ? ['deletionVectors'] : []),
    ...(isMapped ? ['columnMapping'] : []),
  ];
  const prefersDelta = configs.some(({ protocol }) =>
    featuresOf(protocol).some((name) => OF_FILES.test(name)),
  );
  const format =
    offered.includes('delta') && (prefersDelta || !offered.includes('parquet'))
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
  const features = configs
    .flatMap(({ protocol }) => featuresOf(protocol))
    .filter((name) => OF_FILES.test(name) || COLLATIONS.test(name));
  if (features.some((name) => COLLATIONS.test(name))) features.push('domainMetadata');
  for (const { metadata } of configs)
    features.push(...OF_COLUMNS.filter((name) => usesFeature(metadata, name)));
  if (configs.some(({ metadata }) => isOn(metadata, CHANGE_FEED))) features.push('changeDataFeed');
  const deltaProtocol =
    features.length > 0 ? protocolOf([...featuresOf(PLAIN_PROTOCOL), ...features]) : PLAIN_PROTOCOL;
  return { protocol: { deltaProtocol } };
}

export interface FormatNeeds {
  readonly version?: number;
  readonly size?: number;
  readonly numFiles?: number;
}

export function metadataLine(
  format: ResponseFormat,
  { metadata }: TableConfiguration,
  facts: FormatNeeds,
): object {
  const { id, schemaString, partitionColumns, createdTime } = metadata;
  const common = {
    id,
    format: { provider: 'parquet', options: {} },
    schemaString,
    partitionColumns,
  };
  if (format === 'parquet') {
    const configuration = isOn(metadata, CHANGE_FEED) ? { enableChangeDataFeed: 'true' } : {};
    return { metaData: { ...common, configuration, ...facts } };
  }
  const configuration = Object.fromEntries(
    Object.entries(metadata.configuration).filter(([key]) => SHOWN_PROPERTIES.test(key)),
  );
  return { metaData: { deltaMetadata: { ...common, configuration, createdTime }, ...facts } };
}
