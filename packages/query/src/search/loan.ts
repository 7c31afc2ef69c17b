import type { FastLane } from './fast-lane.js';
import type { MemoryBudget } from './memory-budget.js';

/** How long a task may wait for its consumer, in all, while other searches wait for memory. */
const CONTENDED_MS = 25;
/** How long a consumer may take over one batch before its search gives its memory back anyway. */
const IDLE_MS = 1000;

/** What one search holds of a budget. */
export class Loan {
  #bytes = 0;
  /** How long the consumer has kept the current task waiting. */
  #waitedMs = 0;
  #budget: MemoryBudget;

  constructor(
    private readonly main: MemoryBudget,
    private readonly signal: AbortSignal | undefined,
    private readonly lane?: FastLane,
  ) {
    this.#budget = lane?.budget ?? main;
  }

  /** Whether its search has left a fast lane, and so must give way to those that are still there. */
  get isLarge(): boolean {
    return this.lane !== undefined && this.#budget === this.main;
  }

  /**
   * Only a search that holds nothing waits, so searches cannot deadlock. Any other gets false if
   * there is no room, and must finish a task before it asks again.
   */
  async borrow(bytes: number): Promise<boolean> {
    if (this.#bytes > 0) return this.tryBorrow(bytes);
    if (this.#outgrowsLane(bytes)) {
      await this.lane?.leave();
      this.#budget = this.main;
    }
    await this.#budget.take(bytes, this.signal);
    this.#hold(bytes);
    return true;
  }

  tryBorrow(bytes: number): boolean {
    if (this.#outgrowsLane(bytes) || !this.#budget.tryTake(bytes)) return false;
    this.#hold(bytes);
    return true;
  }

  repay(bytes: number): void {
    this.#bytes -= bytes;
    this.#waitedMs = 0;
    this.#budget.giveBack(bytes);
  }

  /**
   * Starts a wait for the consumer, and returns the function that ends it. If the consumer is too
   * slow, `recall` is called, and must see that everything is repaid.
   */
  awaitConsumer(recall: () => void): () => void {
    const start = performance.now();
    const check = (): void => {
      if (this.#budget.hasWaiters || performance.now() - start >= IDLE_MS) recall();
      else timer = setTimeout(check, CONTENDED_MS).unref();
    };
    let timer = setTimeout(check, Math.max(Math.ceil(CONTENDED_MS - this.#waitedMs), 1)).unref();
    return () => {
      clearTimeout(timer);
      this.#waitedMs += performance.now() - start;
    };
  }

  #outgrowsLane(bytes: number): boolean {
    return !this.isLarge && this.lane?.allows(bytes) === false;
  }

  #hold(bytes: number): void {
    this.#bytes += bytes;
    this.lane?.spend(bytes);
  }
}
