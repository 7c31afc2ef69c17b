// UNION, INTERSECT and EXCEPT.
import { present } from '@lakegrep/core/internal';
import { groupKey } from '../compile/ordering.js';
import { retarget } from '../compile/scan-test.js';
import type { SetOperation } from '../syntax/tree.js';
import { columnRef, duck, joinSql } from '../types/duck-sql.js';
import { asColumn, type Relation, type RelationColumn, select, subquery } from './relation.js';

/** The operands already have the types of `columns`. */
export function combine(
  { operator, isAll }: Pick<SetOperation, 'operator' | 'isAll'>,
  operands: readonly Relation[],
  columns: readonly RelationColumn[],
  newId: () => string,
): Relation {
  const compares = operator !== 'UNION' || !isAll;
  /** For each reading's id in the result, the id of that reading in each operand. */
  const readings = new Map<string, readonly string[]>();
  return {
    columns,
    reading(of, reading) {
      const at = columns.findIndex(({ id }) => id === of.id);
      const ids = operands.flatMap((operand) => {
        const id = operand.columns[at]?.id;
        return (id && operand.reading?.({ ...of, id }, reading)) ?? [];
      });
      if (compares || ids.length < operands.length) return undefined;
      const own = newId();
      readings.set(own, ids);
      return own;
    },
    sql(needed) {
      const isUsed = columns.map(({ id }) => needed.has(id) || compares);
      const selects = operands.map((operand, place) => {
        const list = operand.columns.flatMap(({ id, type }, at) => {
          if (!isUsed[at]) return [];
          const own = columnRef(id);
          return asColumn(compares ? groupKey(own, type) : own, present(columns[at]).id);
        });
        for (const [id, ids] of readings)
          if (needed.has(id)) list.push(asColumn(columnRef(present(ids[place])), id));
        return duck`(${select(list, subquery(operand, [], ...list))})`;
      });
      return joinSql(selects, ` ${operator}${isAll ? ' ALL' : ''} ` as const);
    },
    narrow(test) {
      const narrowed = operands.map((operand) => {
        const own = retarget(test, (source) => {
          const column = operand.columns[columns.findIndex(({ id }) => id === source.column)];
          return column && { ...source, column: column.id };
        });
        return operand.narrow?.(own) ?? false;
      });
      return narrowed.every(Boolean);
    },
  };
}
