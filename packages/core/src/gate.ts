/** A first-in, first-out semaphore that lets `width` callers run at once. */
export class Gate {
  running = 0;
  readonly #queue = new Set<() => void>();

  constructor(private readonly width: number) {}

  get waiting(): number {
    return this.#queue.size;
  }

  get isFull(): boolean {
    return this.running >= this.width;
  }

  /** Runs `work` once a slot is free. The signal cancels the wait. */
  async pass<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.isFull) await this.enter(signal);
    else this.running++;
    try {
      return await work();
    } finally {
      this.leave();
    }
  }

  /** Waits for a slot, which the caller must release with `leave`. The signal cancels the wait. */
  async enter(signal?: AbortSignal): Promise<void> {
    if (!this.isFull) {
      this.running++;
      return;
    }
    signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.#queue.delete(admit);
        reject(signal?.reason as Error);
      };
      const admit = (): void => {
        this.#queue.delete(admit);
        signal?.removeEventListener('abort', giveUp);
        resolve();
      };
      signal?.addEventListener('abort', giveUp);
      this.#queue.add(admit);
    });
  }

  leave(): void {
    // The slot passes directly to the next waiter, so that a new caller cannot jump the queue.
    const [next] = this.#queue;
    if (next) next();
    else this.running--;
  }
}
