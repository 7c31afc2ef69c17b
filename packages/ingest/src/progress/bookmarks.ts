import { isDeepStrictEqual } from 'node:util';

/** Plain JSON, which only the feed that made it understands. */
export type Bookmark = object;
export type Marks = ReadonlyMap<string, Bookmark>;

/** How far each file and topic has been loaded at one version, and where a batch moves that to. */
export class Bookmarks {
  readonly moved = new Map<string, Bookmark>();

  /** A later layer's mark hides an earlier one's. A forced load is shown none. */
  constructor(
    private readonly layers: readonly Marks[],
    readonly isForced = false,
  ) {}

  get hasMoved(): boolean {
    return this.moved.size > 0;
  }

  /** As it is committed. */
  get(key: string): Bookmark | undefined {
    return this.isForced ? undefined : this.layers.findLast((layer) => layer.has(key))?.get(key);
  }

  /** All that are committed. */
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

  /** Whether nobody has loaded any of the same things between this version and that of `later`. */
  stillHoldIn(later: Bookmarks): boolean {
    const isUntouched = (key: string): boolean => isDeepStrictEqual(this.get(key), later.get(key));
    return this.isForced || [...this.moved.keys()].every(isUntouched);
  }
}
