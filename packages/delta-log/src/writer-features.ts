import { type Field, LakegrepError } from '@lakegrep/core';
import type { Metadata, Protocol, TextMap } from './actions.js';
import { allFields, parseSchema } from './delta-schema.js';

const MAX_WRITER_VERSION = 7;

/** Features that ask nothing of a writer that only adds new files, or whose duties it meets. */
const HONOURED: ReadonlySet<string> = new Set([
  'appendOnly',
  'changeDataFeed',
  'columnMapping',
  'deletionVectors',
  'domainMetadata',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
]);

/**
 * Features that need SQL evaluated or values made up, each with the start of the table property or
 * field metadata key that puts it to use. Old protocol versions imply several, so a table that has
 * one and does not use it can still be written.
 */
const HARMLESS_UNLESS_USED: Readonly<Record<string, string>> = {
  invariants: 'delta.invariants',
  checkConstraints: 'delta.constraints.',
  generatedColumns: 'delta.generationExpression',
  identityColumns: 'delta.identity.',
  allowColumnDefaults: 'CURRENT_DEFAULT',
  'CHAR and VARCHAR lengths': '__CHAR_VARCHAR_TYPE_STRING',
};

export function checkAppendable(table: string, protocol: Protocol, metadata: Metadata): void {
  const fields = allFields(parseSchema(metadata.schemaString));
  const keys = [metadata.configuration, ...fields.map((f) => f.metadata)].flatMap(Object.keys);
  const used = Object.entries(HARMLESS_UNLESS_USED)
    .filter(([, prefix]) => keys.some((key) => key.startsWith(prefix)))
    .map(([feature]) => feature);
  const unknown = (protocol.writerFeatures ?? []).filter(
    (feature) => !HONOURED.has(feature) && !Object.hasOwn(HARMLESS_UNLESS_USED, feature),
  );

  const needs = [...unknown, ...used];
  // These are read as the types that they are stored in, and cannot be written back from those.
  if (/"(type|elementType|keyType|valueType)":\s*"(udt"|interval )/.test(metadata.schemaString)) {
    needs.push('interval or user-defined types');
  }
  if (protocol.minWriterVersion > MAX_WRITER_VERSION) {
    needs.push(`writer version ${protocol.minWriterVersion}`);
  }
  if (needs.length === 0) return;
  const detail = `${table} uses ${needs.join(' and ')}, which lakegrep cannot write. The table is unchanged. Write with an engine that can, or into another table.`;
  throw new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
}

const CHANGE_FEED_COLUMNS = ['_change_type', '_commit_version', '_commit_timestamp'];

export function checkNames(
  table: string,
  { configuration }: Metadata,
  fields: readonly Field[],
): void {
  const hasFeed = configuration['delta.enableChangeDataFeed']?.toLowerCase() === 'true';
  const reserved = fields.find(({ name }) => CHANGE_FEED_COLUMNS.includes(name.toLowerCase()));
  if (!hasFeed || !reserved) return;
  const detail = `${table} has a change data feed, which reserves the name ${reserved.name}. The table is unchanged. Rename that key.`;
  throw new LakegrepError('SCHEMA_CONFLICT', detail);
}

/** Where a table picks its columns for statistics by name, all get them. */
export function statisticsColumns(configuration: TextMap): number {
  const count = Number(configuration['delta.dataSkippingNumIndexedCols'] ?? 32);
  const isAll = !(count >= 0) || configuration['delta.dataSkippingStatsColumns'] !== undefined;
  return isAll ? 2 ** 31 : count;
}
