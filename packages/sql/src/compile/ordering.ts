// Inside an array or a struct, Databricks sorts NULL before any value, and DuckDB sorts it after.
import type { SortKey } from '../syntax/tree.js';
import { duck, member, type Sql, sqlOfEach } from '../types/duck-sql.js';
import { isFloating, isNested, type SqlType, typesIn } from '../types/sql-type.js';
import { mapParts } from './casts.js';
import { checkComparable } from './coercion.js';
import { once, pack, unlessNull } from './sql-idioms.js';
import type { Value } from './value.js';

/** SQL that DuckDB orders as Databricks orders the value. */
export function orderKey({ sql, type }: Value): Sql {
  return isNested(type) ? once(sql, (x) => nullsFlagged(x, type)) : sql;
}

export function sortTerm(value: Value, { isDescending, nullsFirst }: Omit<SortKey, 'value'>): Sql {
  checkComparable(value.type, 'Sorting');
  // DuckDB turns -0.0 into 0.0 in a column that it sorts by, so floats are sorted by an expression instead.
  const key = isFloating(value.type) ? groupKey(value.sql, value.type) : orderKey(value);
  return duck`${key} ${isDescending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
}

/** `choose` writes a call that picks the least or the greatest of its arguments. */
export function extreme(values: readonly Value[], choose: (sql: Sql[]) => Sql): Sql {
  if (!values.some(({ type }) => isNested(type))) return choose(sqlOfEach(values));
  const pairs = values.map(({ sql, type }) =>
    once(sql, (x) => unlessNull([x], pack([nullsFlagged(x, type), x]))),
  );
  return member(choose(pairs), 1);
}

/**
 * Turns -0.0 into 0.0. The two zeros form one group, which Databricks always shows as 0.0, and
 * DuckDB as whichever comes first.
 */
export function groupKey(sql: Sql, type: SqlType): Sql {
  if (!typesIn(type).some(isFloating)) return sql;
  return isFloating(type) ? duck`(${sql} + 0)` : once(sql, (x) => mapParts(x, type, groupKey));
}

function nullsFlagged(x: Sql, type: SqlType): Sql {
  return mapParts(x, type, (sql, part) =>
    pack([duck`${sql} IS NOT NULL`, nullsFlagged(sql, part)]),
  );
}
