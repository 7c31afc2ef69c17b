import type { DataType, Field } from '@lakegrep/core';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Outcome } from '../result.js';

export type Cell =
  | string
  | number
  | boolean
  | Date
  | null
  | readonly string[]
  | Readonly<Record<string, string | null>>;
export type Heading = Readonly<
  Record<string, 'string' | 'long' | 'boolean' | 'timestamp' | 'strings' | 'map'>
>;

const TEXT: DataType = { kind: 'string' };
const NESTED = {
  strings: { kind: 'array', element: TEXT, containsNull: true },
  map: { kind: 'map', key: TEXT, value: TEXT, valueContainsNull: true },
} as const;

/** Returns a result of a few rows that are already in memory. */
export function listing(heading: Heading, rows: readonly (readonly Cell[])[]): Outcome {
  const fields = Object.entries(heading).map(([name, kind]): Field => ({
    name,
    type: kind === 'strings' || kind === 'map' ? NESTED[kind] : { kind },
    nullable: true,
  }));
  const lines = rows.map(
    (row) =>
      `${JSON.stringify(Object.fromEntries(fields.map(({ name }, at) => [name, row[at]])))}\n`,
  );
  return {
    fields,
    rows: (encoding) =>
      rows.length > 0
        ? [native.recodeJson(Buffer.from(lines.join('')), JSON.stringify(fields), encoding)]
        : [],
  };
}
