import type { DataFile, Field } from '@lakegrep/core';
import { collect, FOREVER, parseTime } from '@lakegrep/core/internal';
import { candidateFiles } from '../search/plan.js';
import type { Exploration, PlacedRow, Portion } from './exploration.js';

/** Older than any time, so that rows without a time sort last. */
const NO_TIME = -FOREVER - 1n;

/**
 * Yields up to `limit` matches, newest first, or in the table's order if there is no time column.
 * Files are read in order of their latest time, in waves that double in size. A row is yielded once
 * no unread file can hold a newer row.
 */
export async function* newestFirst(
  search: Exploration,
  limit: number,
): AsyncGenerator<PlacedRow[]> {
  const { timeField, query } = search;
  if (!timeField) {
    yield* search.rows({ limit });
    return;
  }
  const files = candidateFiles(query)
    .map(({ file }) => ({ file, time: latestIn(file, timeField) }))
    .sort(newerFirst);

  let held: PlacedRow[] = [];
  let left: number = limit;
  for (let start = 0; start < files.length && left > 0; start = 2 * start + 1) {
    const wave = files.slice(start, 2 * start + 1).map(({ file }) => file);
    const toBeat = held[left - 1]?.time;
    const found = await newestIn(
      search,
      wave,
      left,
      toBeat === undefined ? undefined : toBeat + 1n,
    );
    held = [...held, ...found.reverse()].sort(newerFirst).slice(0, left);

    const unread = files[2 * start + 1]?.time ?? NO_TIME;
    const sure = held.splice(0, held.filter(({ time = NO_TIME }) => time >= unread).length);
    left -= sure.length;
    if (sure.length > 0) yield sure;
  }
}

/** Returns rows that include the newest `limit` matches. Only about that many rows are read in full. */
async function newestIn(
  search: Exploration,
  files: readonly DataFile[],
  limit: number,
  from: bigint | undefined,
): Promise<PlacedRow[]> {
  const { since = -FOREVER, until = FOREVER } = search.query.times ?? {};
  const rows = async (portion: Portion): Promise<PlacedRow[]> =>
    (await collect(search.rows({ files, ...portion }))).flat();
  const times = from === undefined ? undefined : { since: from, until };
  const first = await rows({ times, limit: limit + 1 });
  if (first.length <= limit) return first;

  const cut = await nthNewest(search.times({ files, times }), limit);
  if (cut === undefined) {
    const timeless = (await rows({ limit: 2 * limit })).filter(({ time }) => time === undefined);
    return [...(await rows({ times: { since, until } })), ...timeless];
  }
  const newer = await rows({ times: { since: cut + 1n, until } });
  return [
    ...(await rows({ times: { since: cut, until: cut + 1n }, limit: limit - newer.length })),
    ...newer,
  ];
}

async function nthNewest(
  batches: AsyncIterable<BigInt64Array>,
  n: number,
): Promise<bigint | undefined> {
  let newest = new BigInt64Array();
  for await (const times of batches) {
    const both = new BigInt64Array(newest.length + times.length);
    both.set(newest);
    both.set(times, newest.length);
    newest = both.sort().slice(-n);
  }
  return newest.at(-n);
}

function latestIn(file: DataFile, field: Field): bigint {
  const constant = file.constants.get(field.name);
  if (constant === null) return NO_TIME;
  return (constant === undefined ? file.timeBounds?.(field)?.max : parseTime(constant)) ?? FOREVER;
}

function newerFirst(
  { time: a = NO_TIME }: { time?: bigint },
  { time: b = NO_TIME }: { time?: bigint },
): number {
  return Number(b - a);
}
