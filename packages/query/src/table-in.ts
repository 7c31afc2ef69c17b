import type { TableContext } from './context.js';
import { Table } from './table.js';

/** The public `Table` for a table that a sibling package has opened. */
export function tableIn(context: TableContext): Table {
  return new Table(context);
}
