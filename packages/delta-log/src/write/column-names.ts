// Rules on names, without which other engines could no longer alter the table.
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName, sqlName, unquoted } from '@lakegrep/core/internal';
import type { Metadata } from '../actions.js';
import { allFields, parseSchema, toFields } from '../delta-schema.js';
import { STATISTICS_COLUMNS } from '../properties.js';
import { modeIn } from './column-mapping.js';

/** Rejects names that need column mapping. Names that `before` already had are allowed. */
export function checkPlainNames(before: Metadata, after: Metadata): void {
  const namesIn = (metadata: Metadata): string[] =>
    modeIn(metadata) === 'none'
      ? allFields(parseSchema(metadata.schemaString)).map(({ name }) => name)
      : [];
  const old = new Set(namesIn(before));
  const odd = namesIn(after).find((name) => /[ ,;{}()\n\t=]/.test(name) && !old.has(name));
  if (odd === undefined) return;
  const detail = `The name ${sqlName([odd])} has a space or one of ,;{}()= and needs 'delta.columnMapping.mode' = 'name'. Set that, or give the column another name.`;
  throw new LakegrepError('DELTA_INVALID_CHARACTERS_IN_COLUMN_NAMES', detail);
}

/** The path of each column that the table picks for statistics, if it picks any. */
export function statisticsPaths({ configuration }: Metadata): string[][] | undefined {
  return configuration[STATISTICS_COLUMNS]?.match(/(`[^`]*`|[^,])+/g)?.map((text) =>
    (text.match(/(`[^`]*`)+|[^.\s]+/g) ?? []).map(unquoted),
  );
}

export function checkStatisticsColumns(before: Metadata, after: Metadata): void {
  if (before.configuration[STATISTICS_COLUMNS] === after.configuration[STATISTICS_COLUMNS]) return;
  const has = (fields: readonly Field[], [name = '', ...rest]: readonly string[]): boolean => {
    const type = findByName(fields, name)?.type;
    return rest.length === 0
      ? type !== undefined
      : type?.kind === 'struct' && has(type.fields, rest);
  };
  const stored = toFields(parseSchema(after.schemaString), 'none').filter(
    ({ name }) => !after.partitionColumns.includes(name),
  );
  const missing = statisticsPaths(after)?.find((path) => !has(stored, path));
  if (!missing) return;
  const detail = `${STATISTICS_COLUMNS} names ${sqlName(missing)}, which is not a column stored in the table's data files.`;
  throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', detail);
}
