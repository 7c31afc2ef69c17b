/** Limits the bytes that callers have in flight. Callers are admitted first in, first out. */
export class ByteGate {
  #free: number;
  readonly #queue = new Set<{ readonly bytes: number; readonly admit: () => void }>();

  constructor(private readonly capacity: number) {
    this.#free = capacity;
  }

  /** Work that is larger than the capacity runs alone. */
  async pass<T>(size: number, work: () => Promise<T>): Promise<T> {
    const bytes = Math.min(size, this.capacity);
    if (this.#queue.size === 0 && bytes <= this.#free) this.#free -= bytes;
    else await new Promise<void>((admit) => this.#queue.add({ bytes, admit }));
    try {
      return await work();
    } finally {
      this.#release(bytes);
    }
  }

  #release(bytes: number): void {
    this.#free += bytes;
    for (const waiter of this.#queue) {
      if (waiter.bytes > this.#free) return;
      this.#queue.delete(waiter);
      this.#free -= waiter.bytes;
      waiter.admit();
    }
  }
}
