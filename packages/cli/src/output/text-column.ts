import type { Field } from '@lakegrep/core';
import type { TextRow } from '@lakegrep/query';

/** What the table and CSV writers need to know of a column. */
export interface TextColumn {
  readonly name: string;
  readonly isNumber: boolean;
  /** The parts of a value to highlight, as ranges of string indexes that ascend. */
  readonly highlights?: (text: string) => readonly { start: number; end: number }[];
}

export type Batches = Iterable<readonly TextRow[]> | AsyncIterable<readonly TextRow[]>;

const NUMBERS = ['byte', 'short', 'integer', 'long', 'float', 'double', 'decimal'];

export function textColumn({ name, type }: Field): TextColumn {
  return { name, isNumber: NUMBERS.includes(type.kind) };
}
