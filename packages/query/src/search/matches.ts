// Reports which patterns a row contains, and where.
import { type DataType, type Field, LakegrepError } from '@lakegrep/core';
import {
  findByName,
  type FineNeedle,
  present,
  type TextLeaf,
  type VirtualField,
} from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';

const MATCHES = '_matches';

const text = (name: string): Field => ({ name, type: { kind: 'string' }, nullable: true });

const MATCHES_TYPE: DataType = {
  kind: 'array',
  element: { kind: 'struct', fields: [text('pattern'), text('path')] },
  containsNull: true,
};

export const COUNT_FIELDS: readonly Field[] = [
  text('value'),
  { name: 'count', type: { kind: 'long' }, nullable: true },
];

/** Builds the `_matches` column, which follows the columns `others`. `needle` must be a list. */
export function matchesField(
  needle: FineNeedle,
  leaves: readonly TextLeaf[],
  others: readonly Field[],
): VirtualField {
  if (findByName(others, MATCHES)) {
    const detail = `The table already has a column named ${MATCHES}. To list matches, select only the other columns.`;
    throw new LakegrepError('INVALID_ARGUMENT', detail);
  }
  const targets = leaves.map(({ field: { name, type }, variantPath }) => ({
    label: /[.[`]/.test(name) ? `\`${name.replaceAll('`', '``')}\`` : name,
    type,
    variantPath,
  }));
  const inputs = leaves.map(({ field }) => field);
  const derived = { inputs, applied: { name: 'matches', needle, targets } };
  return { name: MATCHES, type: MATCHES_TYPE, nullable: true, derived };
}

/** Counts the rows that contain each pattern, largest count first, from JSON Lines of `_matches`. */
export async function* countsByPattern(
  batches: AsyncIterable<Uint8Array>,
  encoding: Encoding,
): AsyncGenerator<Uint8Array> {
  const counts = new Map<string, number>();
  for await (const bytes of batches) {
    for (const line of new TextDecoder().decode(bytes).split('\n').slice(0, -1)) {
      const matches = present((JSON.parse(line) as Record<string, { pattern: string }[]>)[MATCHES]);
      for (const pattern of new Set(matches.map((match) => match.pattern)))
        counts.set(pattern, (counts.get(pattern) ?? 0) + 1);
    }
  }
  if (counts.size === 0) return;
  const ordered = [...counts].sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1));
  const lines = ordered.map(([value, count]) => `${JSON.stringify({ value, count })}\n`);
  const parts = await native.parseJson(
    Buffer.from(lines.join('')),
    JSON.stringify(COUNT_FIELDS),
    [],
  );
  for (const part of parts as native.ParsedRows[]) yield native.encodeRows(part, encoding);
}
