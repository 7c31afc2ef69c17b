import { setTimeout as sleep } from 'node:timers/promises';
import { present } from '@lakegrep/core/internal';

/** Reads the first items of a stream early, and then yields them again with the rest. */
export class LookAhead<T> {
  readonly #seen: T[] = [];
  #next: Promise<IteratorResult<T>> | undefined;

  constructor(private readonly source: AsyncGenerator<T>) {}

  /**
   * Returns the items that come before the stream ends or `isEnough` is true. Once there is one,
   * it waits at most `patienceMs` in all for more.
   */
  async peek(isEnough: (seen: readonly T[]) => boolean, patienceMs: number): Promise<readonly T[]> {
    const waiting = new AbortController();
    let late: Promise<undefined> | undefined;
    try {
      while (!isEnough(this.#seen)) {
        this.#next ??= this.source.next();
        const next = await (late ? Promise.race([this.#next, late]) : this.#next);
        if (!next || next.done) break;
        this.#next = undefined;
        this.#seen.push(next.value);
        late ??= sleep(patienceMs, undefined, { signal: waiting.signal }).catch(() => undefined);
      }
      // A failure is reported when its turn comes.
      this.#next?.catch(() => undefined);
      return this.#seen;
    } finally {
      waiting.abort();
    }
  }

  async *all(): AsyncGenerator<T> {
    try {
      while (this.#seen.length > 0) yield present(this.#seen.shift());
      const next = await this.#next;
      if (next && !next.done) yield next.value;
      yield* this.source;
    } finally {
      // A read that is waiting for input would hold this up for good.
      void this.source.return(undefined).catch(() => undefined);
    }
  }
}
