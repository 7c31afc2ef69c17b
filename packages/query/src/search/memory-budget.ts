interface Waiter {
  readonly bytes: number;
  readonly admit: () => void;
}

/** The memory that several searches together may hold for the pages and rows of their tasks. */
export class MemoryBudget {
  usedBytes = 0;
  readonly #queue = new Set<Waiter>();

  constructor(private readonly totalBytes: number) {}

  get hasWaiters(): boolean {
    return this.#queue.size > 0;
  }

  /** For reading ahead. It takes the bytes only if they are free and nobody is waiting. */
  tryTake(bytes: number): boolean {
    if (this.hasWaiters || this.usedBytes + bytes > this.totalBytes) return false;
    this.usedBytes += bytes;
    return true;
  }

  /** Waits for the bytes, first come first served. The signal ends the wait. */
  async take(bytes: number, signal?: AbortSignal): Promise<void> {
    if (!this.hasWaiters && this.#fits(bytes)) {
      this.usedBytes += bytes;
      return;
    }
    signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.#queue.delete(waiter);
        this.giveBack(0);
        reject(signal?.reason as Error);
      };
      const admit = (): void => {
        signal?.removeEventListener('abort', giveUp);
        resolve();
      };
      const waiter = { bytes, admit };
      signal?.addEventListener('abort', giveUp);
      this.#queue.add(waiter);
    });
  }

  giveBack(bytes: number): void {
    this.usedBytes -= bytes;
    for (const waiter of this.#queue) {
      if (!this.#fits(waiter.bytes)) return;
      this.#queue.delete(waiter);
      this.usedBytes += waiter.bytes;
      waiter.admit();
    }
  }

  /** A task that is larger than the whole budget runs alone. */
  #fits(bytes: number): boolean {
    return this.usedBytes === 0 || this.usedBytes + bytes <= this.totalBytes;
  }
}
