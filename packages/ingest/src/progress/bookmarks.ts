import { isDeepStrictEqual } from 'node:util';

/** Plain JSON, which only the feed that made it understands. */
export type Bookmark = object;
export type Marks = ReadonlyMap<string, Bookmark>;

/** How far each file and topic is loaded at one table version, and how a batch advances that. */
export class Bookmarks {
  readonly moved = new Map<string, Bookmark>();

  /** A later layer's mark overrides an earlier layer's. A forced load sees no marks. */
  constructor(
    private readonly layers: readonly Marks[],
    readonly isForced = false,
  ) {}

  get hasMoved(): boolean {
    return this.moved.size > 0;
  }

  /** Returns the committed mark, ignoring this batch's moves. */
  get(key: string): Bookmark | undefined {
    return this.isForced ? undefined : this.layers.findLast((layer) => layer.has(key))?.get(key);
  }

  /** Yields all committed marks. */
  *entries(): Generator<[string, Bookmark]> {
    for (const layer of this.layers) {
      for (const [key, mark] of layer) if (this.get(key) === mark) yield [key, mark];
    }
  }

  set(key: string, mark: Bookmark): void {
    const stored = JSON.parse(JSON.stringify(mark)) as Bookmark;
    if (isDeepStrictEqual(stored, this.get(key))) this.moved.delete(key);
    else this.moved.set(key, stored);
  }

  /** Whether no other load has moved any of the same bookmarks between this version and `later`. */
  stillHoldIn(later: Bookmarks): boolean {
    const isUntouched = (key: string): boolean => isDeepStrictEqual(this.get(key), later.get(key));
    return this.isForced || [...this.moved.keys()].every(isUntouched);
  }
}
