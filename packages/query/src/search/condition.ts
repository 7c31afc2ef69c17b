import type { RowCondition } from './row-filter.js';

/** A parsed condition on rows, for the `where` option. `sqlCondition` of `@lakegrep/sql` makes one. */
export class SearchCondition {
  readonly #start: () => RowCondition;
  readonly #onIdle: (() => Promise<void>) | undefined;
  #reads = 0;

  /** @internal */
  constructor(start: () => RowCondition, onIdle?: () => Promise<void>) {
    this.#start = start;
    this.#onIdle = onIdle;
  }

  /**
   * Each search has its own, since `now()` is fixed when the condition is compiled.
   * @internal
   */
  forSearch(): RowCondition {
    return this.#start();
  }

  /**
   * Marks the start of a read, and returns a function for its end.
   * @internal
   */
  hold(): () => Promise<void> {
    this.#reads++;
    return async () => {
      if (--this.#reads === 0) await this.#onIdle?.();
    };
  }
}

/** `onIdle` is called whenever no read uses the condition any longer, to free its engine. */
export function conditionOf(
  start: () => RowCondition,
  onIdle?: () => Promise<void>,
): SearchCondition {
  return new SearchCondition(start, onIdle);
}
