/** Lets a few in at a time, in the order in which they came. */
export class Gate {
  running = 0;
  readonly #queue = new Set<() => void>();

  constructor(private readonly width: number) {}

  get waiting(): number {
    return this.#queue.size;
  }

  /** The signal ends the wait. */
  async pass<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.running < this.width) this.running++;
    else await this.#turn(signal);
    try {
      return await work();
    } finally {
      // The place goes straight to the next, so that no newcomer can take it.
      const [next] = this.#queue;
      if (next) next();
      else this.running--;
    }
  }

  #turn(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const enter = (): void => {
        this.#queue.delete(enter);
        resolve();
      };
      signal?.throwIfAborted();
      signal?.addEventListener(
        'abort',
        () => this.#queue.delete(enter) && reject(signal.reason as Error),
      );
      this.#queue.add(enter);
    });
  }
}
