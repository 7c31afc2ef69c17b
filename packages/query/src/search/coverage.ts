import type { DataFile } from '@lakegrep/core';
import { groupBy } from '@lakegrep/core/internal';
import type { ListedFile, Listing } from '@lakegrep/index-format/internal';
import type { EntryIds } from '../indexes/entry-ids.js';

/** Caches the latest coverage of each file list by each index. A snapshot always has the same list object. */
const known = new WeakMap<readonly DataFile[], WeakMap<object, Coverage>>();

/** How one index covers a list of files. Files are identified by their position in the list. */
export class Coverage {
  readonly #entries: ReadonlyMap<string, readonly ListedFile[]>;
  readonly #uncovered = new Map<string, readonly number[]>();
  #positions: Map<string, number[]> | undefined;

  /**
   * Coverage does not depend on the pattern, so it is cached, and only the first search of a
   * version visits every file. `basis` must be the same object for as long as `idsOf` returns the
   * same ids.
   */
  static of(
    files: readonly DataFile[],
    listings: readonly Listing[],
    idsOf: EntryIds,
    basis: object,
  ): Coverage {
    const byIndex = known.get(files) ?? new WeakMap<object, Coverage>();
    const last = byIndex.get(basis);
    const isSame =
      last?.listings.length === listings.length &&
      last.listings.every((listing, at) => listing === listings[at]);
    if (isSame) return last;

    const coverage = new Coverage(files, listings, idsOf);
    known.set(files, byIndex.set(basis, coverage));
    return coverage;
  }

  private constructor(
    private readonly files: readonly DataFile[],
    private readonly listings: readonly Listing[],
    private readonly idsOf: EntryIds,
  ) {
    this.#entries = groupBy(
      listings.flatMap((listing) => listing.files),
      ({ id }) => id,
    );
  }

  /** The file need not be in the list. */
  entriesOf(file: DataFile): readonly ListedFile[] {
    return this.idsOf(file).flatMap((id) => this.#entries.get(id) ?? []);
  }

  /** Returns the positions of the files for which no segment has blocks in the leaf. */
  uncovered(leafId: string): readonly number[] {
    const positions =
      this.#uncovered.get(leafId) ??
      this.files.flatMap((file, position) =>
        this.entriesOf(file).some((entry) => entry.blockCount(leafId) > 0) ? [] : position,
      );
    this.#uncovered.set(leafId, positions);
    return positions;
  }

  /** Returns the positions of the files that an entry describes. */
  positionsOf({ id }: ListedFile): readonly number[] {
    if (!this.#positions) {
      const positions = (this.#positions = new Map<string, number[]>());
      for (const [position, file] of this.files.entries()) {
        for (const each of this.idsOf(file)) {
          positions.set(each, [...(positions.get(each) ?? []), position]);
        }
      }
    }
    return this.#positions.get(id) ?? [];
  }
}
