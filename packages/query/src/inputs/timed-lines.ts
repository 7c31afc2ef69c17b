// Orders the rows of several inputs, or of a stream's parts, newest first.

import { type Field, LakegrepError } from '@lakegrep/core';
import { partitionPoint, present, sum } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { NewestRows } from '../search/newest-rows.js';
import { linesIn, recoded } from '../search/recoding.js';
import type { JsonEncoding, Quota, TimedLine } from './search-input.js';

const MAX_SORTED_MIB = 256;
const BATCH_ROWS = 10_000;

function newerFirst(a: TimedLine, b: TimedLine): number {
  return Number(a.time < b.time) - Number(a.time > b.time);
}

/** Merges inputs that are each newest first. It holds one batch of each. */
export async function* mergedByTime(
  inputs: readonly AsyncGenerator<TimedLine[]>[],
): AsyncGenerator<TimedLine[]> {
  let open = inputs.map((input) => ({ input, held: [] as TimedLine[] }));
  try {
    for (;;) {
      for (const each of open.filter(({ held }) => held.length === 0)) {
        const next = await each.input.next();
        if (!next.done) each.held = next.value;
      }
      open = open.filter(({ held }) => held.length > 0);
      // No unread row is newer than this one.
      const [limit] = open.map(({ held }) => present(held.at(-1))).sort(newerFirst);
      if (!limit) return;
      const isDue = ({ time }: TimedLine): boolean => time >= limit.time;
      yield open
        .flatMap(({ held }) => held.splice(0, partitionPoint(held, isDue)))
        .sort(newerFirst);
    }
  } finally {
    await Promise.all(inputs.map((input) => input.return(undefined)));
  }
}

/** Encodes sorted lines, as far as the quota allows. */
export async function* newestBatches(
  sorted: AsyncIterable<TimedLine[]>,
  fields: readonly Field[],
  encoding: Encoding,
  quota: Quota,
): AsyncGenerator<Uint8Array> {
  for await (const all of quota.left > 0 ? sorted : []) {
    const lines = all.slice(0, quota.left).map(({ line }) => `${line}\n`);
    quota.taken += lines.length;
    yield recoded(Buffer.from(lines.join('')), fields, encoding);
    if (quota.left <= 0) return;
  }
}

export async function* timedLinesOf(
  newest: NewestRows,
  encoding: JsonEncoding,
): AsyncGenerator<TimedLine[]> {
  for await (const { bytes, places } of newest.placed(encoding))
    yield linesIn(bytes).map((line, at) => ({ line, time: present(places[at]).time }));
}

/** Yields the `most` newest lines. Of lines with equal times, those of a later batch come first. */
export async function* sortedByTime(
  batches: AsyncIterable<TimedLine[]>,
  most: number,
): AsyncGenerator<TimedLine[]> {
  let held: TimedLine[][] = [];
  let size = 0;
  const sorted = (): TimedLine[] => held.toReversed().flat().sort(newerFirst).slice(0, most);
  for await (const batch of batches) {
    held.push(batch);
    size += sum(batch, ({ line }) => line.length);
    if (sum(held, ({ length }) => length) > 2 * most) {
      // A slice of a string would keep the text of its whole batch alive.
      held = [sorted().map(({ time, line }) => ({ time, line: Buffer.from(line).toString() }))];
      size = sum(held.flat(), ({ line }) => line.length);
    }
    if (size > MAX_SORTED_MIB << 20) {
      const detail = `Newest first can sort ${MAX_SORTED_MIB} MiB of rows that are not in a table. Add a limit, or load them.`;
      throw new LakegrepError('LIMIT_EXCEEDED', detail);
    }
  }
  for (const all = sorted(); all.length > 0;) yield all.splice(0, BATCH_ROWS);
}
