// Gives the operands of UNION, INTERSECT and EXCEPT their common column types.
import { LakegrepError } from '@lakegrep/core';
import { type Relation, valueOf } from '../relations/relation.js';
import { project } from '../relations/row-steps.js';
import { combine } from '../relations/set-operations.js';
import type { SetOperation } from '../syntax/tree.js';
import { type SqlType, VOID } from '../types/sql-type.js';
import { cast } from './casts.js';
import { checkComparable, commonTypeOf } from './coercion.js';
import type { Compilation } from './compilation.js';

export function compileSet(
  compilation: Compilation,
  operation: Pick<SetOperation, 'operator' | 'isAll'>,
  operands: readonly Relation[],
): Relation {
  const { operator, isAll } = operation;
  const first = operands[0]?.columns ?? [];
  const odd = operands.find(({ columns }) => columns.length !== first.length);
  if (odd) {
    const detail = `The sides of ${operator} have ${first.length} and ${odd.columns.length} columns. Give both sides the same number.`;
    throw new LakegrepError('NUM_COLUMNS_MISMATCH', detail);
  }
  const columns = first.map(({ name }, n) => {
    const types = operands.map((operand) => operand.columns[n]?.type ?? VOID);
    const type = commonTypeOf(types, `The sides of ${operator}, in column ${n + 1},`, {
      code: 'INCOMPATIBLE_COLUMN_TYPE',
    });
    if (operator !== 'UNION' || !isAll) checkComparable(type, operator, 'UNSUPPORTED_FEATURE');
    return compilation.column(name, type);
  });
  const types = columns.map(({ type }) => type);
  return combine(
    operation,
    operands.map((operand) => withTypes(compilation, operand, types)),
    columns,
    compilation.newColumnId,
  );
}

export function withTypes(
  compilation: Compilation,
  input: Relation,
  types: readonly SqlType[],
): Relation {
  const items = input.columns.map((column, n) => {
    const value = cast(valueOf(column), types[n] ?? VOID);
    return { column: compilation.column(column.name, value.type), value };
  });
  return project(input, items);
}
