import { LakegrepError } from '@lakegrep/core';
import type { Metadata, TableConfiguration } from '../actions.js';
import {
  allFields,
  COLUMN_ID,
  type DeltaField,
  mapFields,
  parseSchema,
  PHYSICAL_NAME,
  spellSchema,
} from '../delta-schema.js';
import { configured, MAPPING_MODE } from '../properties.js';
import { mappingMode } from '../reader-features.js';

const MAX_COLUMN_ID = 'delta.columnMapping.maxColumnId';

export function modeIn({ configuration }: Metadata): string {
  return configuration[MAPPING_MODE]?.toLowerCase() ?? 'none';
}

/**
 * Throws if the mapping mode is set but the protocol lacks the feature. Such a table is read by
 * column name, and a change would activate the mode.
 */
export function checkModeInForce({ protocol, metadata }: TableConfiguration): void {
  if (modeIn(metadata) === mappingMode(protocol, metadata)) return;
  const detail = `The table sets ${MAPPING_MODE}, but its protocol lacks column mapping, so its definition cannot be changed or copied safely. Copy its rows with CREATE TABLE … AS SELECT.`;
  throw new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
}

/** Under column mapping, gives an id and a physical name to each field that has none. */
export function withMapping(
  metadata: Metadata,
  nameOf: (field: DeltaField) => string = () => `col-${crypto.randomUUID()}`,
): Metadata {
  if (modeIn(metadata) === 'none') return metadata;
  const schema = parseSchema(metadata.schemaString);
  const ids = allFields(schema).map((field) => Number(field.metadata[COLUMN_ID] ?? 0));
  if (allFields(schema).every((field) => COLUMN_ID in field.metadata)) return metadata;

  let lastId = ids.reduce(
    (a, b) => Math.max(a, b),
    Number(metadata.configuration[MAX_COLUMN_ID] ?? 0),
  );
  const mapped = mapFields(schema, (field) => {
    if (COLUMN_ID in field.metadata) return field;
    const own = { [COLUMN_ID]: ++lastId, [PHYSICAL_NAME]: nameOf(field) };
    return { ...field, metadata: { ...field.metadata, ...own } };
  });
  const schemaString = spellSchema(mapped);
  return configured({ ...metadata, schemaString }, { [MAX_COLUMN_ID]: String(lastId) });
}

/**
 * Applies a change of mapping mode to an existing table, whose columns keep the names that its
 * files use.
 */
export function withChangedMode(before: Metadata, after: Metadata): Metadata {
  const from = modeIn(before);
  const to = modeIn(after);
  if (from === to) return after;
  if (from === 'none' && to === 'name') return withMapping(after, ({ name }) => name);
  const advice =
    to === 'none'
      ? 'Use DROP FEATURE columnMapping'
      : "It can only be changed from 'none' to 'name'";
  const detail = `The column mapping mode cannot be changed from ${from} to ${to}. ${advice}.`;
  throw new LakegrepError('DELTA_UNSUPPORTED_COLUMN_MAPPING_MODE_CHANGE', detail);
}

/** Removes column mapping. The table's existing files cannot be read with the result. */
export function withoutMapping(metadata: Metadata): Metadata {
  const unmapped = withoutFieldMarks(metadata, 'delta.columnMapping.');
  return configured(unmapped, { [MAPPING_MODE]: null, [MAX_COLUMN_ID]: null });
}

export function withoutFieldMarks(metadata: Metadata, prefix: string): Metadata {
  const schema = mapFields(parseSchema(metadata.schemaString), (field) => {
    const kept = Object.entries(field.metadata).filter(([key]) => !key.startsWith(prefix));
    return { ...field, metadata: Object.fromEntries(kept) };
  });
  return { ...metadata, schemaString: spellSchema(schema) };
}

/** An id is never used twice, even by a table that replaces another. */
export function withIdsAfter(earlier: Metadata, metadata: Metadata): Metadata {
  const ids = [earlier, metadata].map(({ configuration }) =>
    Number(configuration[MAX_COLUMN_ID] ?? 0),
  );
  return modeIn(metadata) === 'none'
    ? metadata
    : configured(metadata, { [MAX_COLUMN_ID]: String(Math.max(...ids)) });
}
