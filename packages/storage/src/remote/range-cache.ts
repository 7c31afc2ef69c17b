/** Roughly what an entry costs beyond its bytes and its key. */
const ENTRY_BYTES = 200;

/** Keeps the most recently used ranges, within a size. */
export class RangeCache {
  readonly #entries = new Map<string, Uint8Array>();
  #size = 0;

  constructor(private readonly limit: number) {}

  get(key: string): Uint8Array | undefined {
    const bytes = this.#entries.get(key);
    if (!bytes) return undefined;
    // A Map keeps the order of insertion.
    this.#entries.delete(key);
    this.#entries.set(key, bytes);
    return bytes;
  }

  set(key: string, bytes: Uint8Array): void {
    if (this.#entries.has(key) || weigh(key, bytes) > this.limit) return;
    this.#entries.set(key, bytes);
    this.#size += weigh(key, bytes);
    for (const [oldest, held] of this.#entries) {
      if (this.#size <= this.limit) break;
      this.#entries.delete(oldest);
      this.#size -= weigh(oldest, held);
    }
  }
}

function weigh(key: string, bytes: Uint8Array): number {
  return bytes.length + key.length + ENTRY_BYTES;
}
