import { holdsNumbers, type CsvColumn } from '@lakegrep/core/internal';
import type { TextRow } from '@lakegrep/query';

/** What the table's writer needs to know of a column. */
export interface TextColumn {
  readonly name: string;
  readonly isNumber: boolean;
  readonly isTime: boolean;
  /** Returns the parts of a value to highlight, as ascending ranges of string indexes. */
  readonly highlights?: (text: string) => readonly { start: number; end: number }[];
}

export type Batches = Iterable<readonly TextRow[]> | AsyncIterable<readonly TextRow[]>;

export function textColumn(column: CsvColumn): TextColumn {
  const { name, type } = column;
  return { name, isNumber: holdsNumbers(column), isTime: type.kind.startsWith('timestamp') };
}

/** Returns the position of the column that marks context rows, or -1. */
export function contextColumn(columns: readonly TextColumn[]): number {
  return columns.at(-1)?.name === '_context' ? columns.length - 1 : -1;
}
