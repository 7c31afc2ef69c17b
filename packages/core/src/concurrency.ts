import { availableParallelism } from 'node:os';
import { present } from './errors.js';

/** Enough tasks at once to keep every core busy while others wait for I/O. */
export const TASK_WIDTH = Math.min(availableParallelism(), 32) + 2;
/** How many small requests are worth making at once. */
export const REQUEST_WIDTH = 16;

export interface Pace<T = unknown> {
  /** The maximum number of items in progress at once, which bounds memory. */
  readonly width: number;
  /**
   * Start with one item and allow one more per result consumed, for a consumer that may stop early.
   */
  readonly rampUp?: boolean;
  /** Called with each item whose result is no longer wanted, so that its work can be cancelled. */
  readonly abandon?: (item: T) => void;
}

/**
 * Runs `work` on several items at once and yields the results in order. All work has settled when
 * the generator ends.
 */
export async function* mapOrdered<T, U>(
  source: Iterable<T> | AsyncIterable<T>,
  { width, rampUp = false, abandon }: Pace<NoInfer<T>>,
  work: (item: T) => Promise<U>,
): AsyncGenerator<U> {
  const pending: { readonly item: T; readonly result: Promise<U> }[] = [];
  let allowed = rampUp ? 1 : width;
  try {
    for await (const item of source) {
      const result = work(item);
      // The rejection is thrown when this result is reached, and until then must not count as
      // unhandled.
      result.catch(() => undefined);
      pending.push({ item, result });
      if (pending.length < allowed) continue;
      allowed = Math.min(allowed + 1, width);
      yield await present(pending.shift()).result;
    }
    while (pending.length > 0) yield await present(pending.shift()).result;
  } finally {
    for (const { item } of pending) abandon?.(item);
    await Promise.allSettled(pending.map(({ result }) => result));
  }
}

/**
 * Like `mapOrdered`, where an item has many results. Only each item's first result is computed
 * ahead.
 */
export async function* flatMapOrdered<T, U>(
  source: Iterable<T> | AsyncIterable<T>,
  pace: Pace<NoInfer<T>>,
  work: (item: T) => AsyncGenerator<U>,
): AsyncGenerator<U> {
  const started = mapOrdered(source, pace, async (item) => {
    const rest = work(item);
    return { first: await rest.next(), rest };
  });
  for await (const { first, rest } of started) {
    if (first.done) continue;
    yield first.value;
    yield* rest;
  }
}

/** Like `Promise.all`, but waits for both promises to settle before it rejects. */
export async function bothOf<A, B>(first: Promise<A>, second: Promise<B>): Promise<[A, B]> {
  await Promise.allSettled([first, second]);
  return [await first, await second];
}

export async function collect<T>(source: AsyncIterable<T>): Promise<T[]> {
  const items: T[] = [];
  for await (const item of source) items.push(item);
  return items;
}
