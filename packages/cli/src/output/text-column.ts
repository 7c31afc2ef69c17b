import { holdsNumbers, type CsvColumn } from '@lakegrep/core/internal';
import type { TextRow } from '@lakegrep/query';

/** What the table's writer needs to know of a column. */
export interface TextColumn {
  readonly name: string;
  readonly isNumber: boolean;
  /** The parts of a value to highlight, as ranges of string indexes that ascend. */
  readonly highlights?: (text: string) => readonly { start: number; end: number }[];
}

export type Batches = Iterable<readonly TextRow[]> | AsyncIterable<readonly TextRow[]>;

export function textColumn(column: CsvColumn): TextColumn {
  return { name: column.name, isNumber: holdsNumbers(column) };
}
