// Lets DuckDB read local data files directly, when the result is the same as with lakegrep's
// reader.
import type { DataFile } from '@lakegrep/core';
import { groupBy, isUrl, parseTime, present } from '@lakegrep/core/internal';
import { constantIn, type VirtualField } from '@lakegrep/core/internal/search';
import type { HandedOver, Scan } from '@lakegrep/query/internal';
import { mapParts } from '../compile/casts.js';
import { pack, unlessNull } from '../compile/sql-idioms.js';
import { constantOf } from '../compile/value.js';
import { select } from '../relations/relation.js';
import { duck, identifier, joinSql, quote, type Sql } from '../types/duck-sql.js';
import {
  duckType,
  isDateTime,
  isFloating,
  isTimestamp,
  type SqlType,
  typeOfField,
} from '../types/sql-type.js';

/** DuckDB treats a path with one of these characters as a glob. */
const WILDCARDS = /[*?[]/;
const SIMPLE_CONSTANTS = /^(string|boolean|byte|short|integer|long|decimal)$/;

export interface PlainFiles {
  readonly sql: Sql;
  readonly files: readonly HandedOver<unknown>[];
}

/**
 * Removes the files that DuckDB can read from the scan. Returns SELECTs of those files, whose
 * columns are `fields`.
 */
export async function readPlainFiles(
  scan: Scan,
  fields: readonly VirtualField[],
): Promise<PlainFiles[]> {
  const isReachable = (file: DataFile): boolean =>
    !isUrl(file.location) &&
    !WILDCARDS.test(file.location) &&
    fields.every((field) => constantIn(file, field) === undefined || constantSql(file, field));
  const plain = await scan.handOver(isReachable, (file, parquet) => {
    const stored = fields.filter(
      (field) =>
        constantIn(file, field) === undefined &&
        (!field.fillIn || parquet.columnsOf([field]).length > 0),
    );
    const names = parquet.plainNames(stored);
    return names && fields.map((field) => names[stored.indexOf(field)] ?? null);
  });

  return [...groupBy(plain, ({ reading }) => JSON.stringify(reading)).values()].map((alike) => {
    const files = alike.map(({ file }) => file);
    const byFile = (sqlOf: (file: DataFile) => Sql): Sql =>
      duck`[${joinSql(files.map(sqlOf))}][CAST(file_index AS BIGINT) + 1]`;
    const columns = fields.map((field, at) => {
      const name = present(alike[0]).reading[at];
      const read =
        typeof name === 'string' && conformed(duck`stored.${identifier(name)}`, typeOfField(field));
      const { fillIn } = field;
      if (!fillIn) return read || byFile((file) => present(constantSql(file, field)));
      const first = byFile((file) => duck`CAST(${fillIn(file)?.first ?? 'NULL'} AS BIGINT)`);
      const filled = files.some((file) => fillIn(file)?.step)
        ? duck`${first} + file_row_number`
        : first;
      return read ? duck`coalesce(${read}, ${filled})` : filled;
    });
    const from = readParquet(files.map(({ location }) => location));
    return { sql: select(columns, duck`${from} AS stored`), files: alike };
  });
}

export function readParquet(paths: readonly string[]): Sql {
  const literal = (path: string): Sql => quote(path.replace(/[*?[]/g, '[$&]'));
  return duck`read_parquet([${joinSql(paths.map(literal))}], hive_partitioning = false)`;
}

function constantSql(file: DataFile, field: VirtualField): Sql | undefined {
  const type = typeOfField(field);
  const text = constantIn(file, field) ?? null;
  if (text === null || SIMPLE_CONSTANTS.test(field.type.kind)) return constantOf(type, text).sql;
  const micros = isDateTime(type) ? parseTime(text) : undefined;
  return micros === undefined ? undefined : constantOf(type, String(micros)).sql;
}

/** A stored value in the form that `duckType` gives. */
function conformed(x: Sql, type: SqlType): Sql {
  if (isTimestamp(type)) return duck`make_timestamp(epoch_us(${x}))`;
  // Parquet's statistics for floats ignore NaN and the sign of zero. DuckDB would use them to
  // answer min and max or to skip rows. Multiplying by 1 hides them.
  if (isFloating(type)) return duck`CAST(${x} * 1 AS ${duckType(type)})`;
  if (type.kind === 'array' || type.kind === 'map') return mapParts(x, type, conformed);
  if (type.kind !== 'struct') return duck`CAST(${x} AS ${duckType(type)})`;
  return unlessNull(
    [x],
    pack(type.fields.map((f) => conformed(duck`struct_extract(${x}, ${quote(f.name)})`, f.type))),
  );
}
