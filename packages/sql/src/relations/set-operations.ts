// UNION, INTERSECT and EXCEPT.
import { groupKey } from '../compile/ordering.js';
import { retarget } from '../compile/test.js';
import type { SetOperation } from '../syntax/tree.js';
import { type Column, type Relation, select, subquery } from './relation.js';

/** The operands already have the types of `columns`. */
export function combine(
  { operator, isAll }: Pick<SetOperation, 'operator' | 'isAll'>,
  operands: readonly Relation[],
  columns: readonly Column[],
): Relation {
  return {
    columns,
    sql(needed) {
      const compares = operator !== 'UNION' || !isAll;
      const isUsed = columns.map(({ id }) => needed.has(id) || compares);
      const selects = operands.map((operand) => {
        const list = operand.columns.flatMap(({ id, type }, at) =>
          isUsed[at] ? `${compares ? groupKey(id, type) : id} AS ${columns[at]?.id ?? ''}` : [],
        );
        return `(${select(list, subquery(operand, [], ...list))})`;
      });
      return selects.join(` ${operator}${isAll ? ' ALL' : ''} `);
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
