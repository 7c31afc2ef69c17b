// Results whose rows are not the table's: counts, and one row for each match.
import { type Field, LakegrepError } from '@lakegrep/core';
import { grouped } from '@lakegrep/core/internal';
import { MATCH_FIELD, MATCHES, splitMatches } from './matches.js';
import type { SearchOptions } from './options.js';
import { linesIn, parseable } from './recoding.js';

/** Makes a result's rows, as JSON, from the JSON of the rows that were read. */
export interface Reshaping {
  /** `read` are the columns that are read. */
  fieldsFor(read: readonly Field[]): Field[];
  rows(
    batches: AsyncIterable<Uint8Array>,
    read: () => Promise<readonly Field[]>,
  ): AsyncGenerator<string[]>;
}

const COUNT: Field = { name: 'count', type: { kind: 'long' }, nullable: true };
/** Counts are held in memory, and SQL's GROUP BY can spill to disk. */
const MAX_VALUES = 5_000_000;
const BATCH_ROWS = 10_000;

/** Returns undefined if the rows that are read are the result. */
export function reshapingOf(options: SearchOptions): Reshaping | undefined {
  if (options.onlyMatching) {
    const fieldsFor = (read: readonly Field[]): Field[] =>
      read.map((field) => (field.name === MATCHES ? MATCH_FIELD : parseable(field)));
    return { fieldsFor, rows: eachMatch };
  }
  if (options.countByPattern) {
    const valuesIn = (line: string): string[] =>
      [...new Set(splitMatches(line).patterns)].map((pattern) => JSON.stringify(pattern));
    return {
      fieldsFor: () => [{ ...MATCH_FIELD, name: 'value' }, COUNT],
      async *rows(all) {
        yield* ranked(await countValues(all, valuesIn));
      },
    };
  }
  if (options.countBy === undefined) return undefined;
  // A record omits a VARIANT that is NULL.
  const valuesIn = (line: string): string[] => [line.slice('{"value":'.length, -1) || 'null'];
  return {
    fieldsFor: (read) => [...read.map(parseable), COUNT],
    async *rows(all, read) {
      const [field] = await read();
      const found = await countValues(all, valuesIn);
      yield* ranked(field?.type.kind === 'variant' ? found : inOneType(found));
    },
  };
}

async function* eachMatch(batches: AsyncIterable<Uint8Array>): AsyncGenerator<string[]> {
  for await (const bytes of batches) {
    yield linesIn(bytes)
      .map(splitMatches)
      .flatMap(({ before, patterns, after }) =>
        patterns.map((text) => `${before}"${MATCH_FIELD.name}":${JSON.stringify(text)}${after}`),
      );
  }
}

/** `valuesIn` returns the JSON of the values that a row counts for. */
async function countValues(
  batches: AsyncIterable<Uint8Array>,
  valuesIn: (line: string) => readonly string[],
): Promise<Map<string, number>> {
  const found = new Map<string, number>();
  for await (const bytes of batches) {
    for (const value of linesIn(bytes).flatMap(valuesIn)) {
      const count = found.get(value);
      // A slice of a string would keep the text of its whole batch alive.
      found.set(count ? value : Buffer.from(value).toString(), (count ?? 0) + 1);
    }
    if (found.size > MAX_VALUES) {
      const detail = `There are over ${grouped(MAX_VALUES)} different values to count. Use GROUP BY in SQL.`;
      throw new LakegrepError('LIMIT_EXCEEDED', detail);
    }
  }
  return found;
}

/** A column can be BIGINT in one table or part, and DOUBLE or STRING in the next. The widest type wins. */
function inOneType(found: ReadonlyMap<string, number>): Map<string, number> {
  const isText = (value: string): boolean => value.startsWith('"');
  const hasText = [...found.keys()].some(
    (value) => isText(value) && !/^"(NaN|-?Infinity)"$/.test(value),
  );
  const widened = (value: string): string => {
    if (isText(value) || value === 'null') return value;
    const number = found.has(`${value}.0`) ? `${value}.0` : value;
    return hasText ? JSON.stringify(value) : number;
  };
  const merged = new Map<string, number>();
  for (const [own, count] of found) {
    const value = widened(own);
    merged.set(value, (merged.get(value) ?? 0) + count);
  }
  return merged;
}

function* ranked(found: ReadonlyMap<string, number>): Generator<string[]> {
  const ordered = [...found].sort(([a, first], [b, second]) => second - first || (a < b ? -1 : 1));
  for (let at = 0; at < ordered.length; at += BATCH_ROWS)
    yield ordered
      .slice(at, at + BATCH_ROWS)
      .map(([value, count]) => `{"value":${value},"count":${count}}`);
}
