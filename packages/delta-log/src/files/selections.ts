import type { DataFile, Snapshot, Store } from '@lakegrep/core';
import { partitionPoint, present } from '@lakegrep/core/internal';
import type { AddFile } from '../actions.js';
import { lendersOf } from '../lenders.js';
import { inTableOrder, type TableShape } from '../snapshot.js';
import { type ColumnFilter, covers, fileTest, spellFilter } from './column-filter.js';
import { addsIn, distinctFiles, type FileChanges, fileKey } from './file-changes.js';
import type { LiveFiles } from './live-files.js';

const MAX_RECENT = 8;
/** With at most this many files, all `DataFile`s are built at once, whatever the filter. */
const FEW_FILES = 1000;
/** With at most this many files, all are built once a second filter is requested. */
const MODEST_FILES = 50_000;

/** Files in table order, each with its `add` action. */
interface FileList {
  readonly adds: readonly AddFile[];
  readonly files: readonly DataFile[];
}

/** The files of one version that may match one filter. */
export interface FileSelection {
  readonly adds: readonly AddFile[];
  readonly snapshot: Snapshot;
}

export interface SelectionRequest {
  readonly version: number;
  readonly shape: TableShape;
  readonly live: LiveFiles;
  readonly filter: ColumnFilter | undefined;
}

interface Remembered extends SelectionRequest, FileSelection {
  readonly key: string;
}

/**
 * Caches recent selections from one checkpoint. Where possible, a new selection is derived from a
 * cached one, by applying later changes and a narrower filter, and shares its objects.
 */
export class Selections {
  /** The most recently used comes first. */
  readonly #recent: Remembered[] = [];
  #turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly table: string) {}

  /**
   * Equal requests get the same snapshot. Requests are queued, so that they share one read of the
   * checkpoint.
   */
  async select(store: Store, request: SelectionRequest): Promise<FileSelection> {
    const known = this.#known(request);
    if (known) return known;
    const making = this.#turn.then(() => this.#known(request) ?? this.#make(store, request));
    this.#turn = making.catch(() => undefined);
    return making;
  }

  #known({ version, shape, live, filter }: SelectionRequest): Remembered | undefined {
    const key = keyOf(filter);
    const found = this.#recent.find(
      (each) =>
        each.key === key && each.live === live && each.version === version && each.shape === shape,
    );
    return found && this.#used(found);
  }

  async #make(store: Store, request: SelectionRequest): Promise<Remembered> {
    const { live, filter, shape } = request;
    const count = filter ? await live.count(store) : 0;
    const earlier = filter && count <= FEW_FILES ? undefined : this.#startFor(request);
    if (earlier) {
      const [start, changes] = earlier;
      const list = this.#changed(this.#used(start), changes, shape);
      const total = start.filter
        ? countOf(start) + live.growth - start.live.growth
        : list.files.length;
      const mayBorrow = [start.snapshot.lenders, lendersOf(this.table, addsIn(changes))].some(
        (lenders) => lenders?.length,
      );
      return this.#remember(request, list, total, mayBorrow);
    }
    if (filter && this.#isWorthMakingAll(count)) {
      const unfiltered = { ...request, filter: undefined };
      const whole = this.#known(unfiltered) ?? (await this.#make(store, unfiltered));
      return this.#remember(request, listOf(whole), whole.adds.length);
    }
    const found: AddFile[] = [];
    for await (const adds of live.adds(store, filter)) for (const add of adds) found.push(add);
    const adds = distinctFiles(this.table, found).sort(inTableOrder);
    return this.#remember(request, { adds, files: adds.map(shape.toDataFile) }, count);
  }

  /**
   * Whether to build all files once, rather than read the checkpoint for each filter that rules out
   * little.
   */
  #isWorthMakingAll(count: number): boolean {
    if (count <= (this.#recent.length > 0 ? MODEST_FILES : FEW_FILES)) return true;
    return this.#recent.some(({ adds }) => adds.length > count / 4);
  }

  #startFor({ live, filter, shape }: SelectionRequest): [Remembered, FileChanges] | undefined {
    for (const each of this.#recent) {
      if (each.shape.partitioning !== shape.partitioning || !covers(each.filter, filter)) continue;
      const changes = live.changesSince(each.live);
      if (changes) return [each, changes];
    }
    return undefined;
  }

  /**
   * Applies changes to a cached list. An append builds only its own files, and then copies two
   * arrays.
   */
  #changed(start: Remembered, changes: FileChanges, shape: TableShape): FileList {
    if (changes.size === 0) return listOf(start);
    const locations = new Set(
      [...changes.keys()].map((key) => key.slice(0, key.lastIndexOf('\0'))),
    );
    const isChanged = (file: DataFile, add: AddFile): boolean =>
      locations.has(file.location) && changes.has(fileKey(this.table, add));
    const kept = filtered(listOf(start), (file, add) => !isChanged(file, add));
    const adds = addsIn(changes).sort(inTableOrder);
    return merged(kept, { adds, files: adds.map(shape.toDataFile) });
  }

  /** `mayBorrow` is false if no file can be stored in another table's folder. */
  #remember(
    request: SelectionRequest,
    wider: FileList,
    total: number,
    mayBorrow = true,
  ): Remembered {
    const { version, shape, filter } = request;
    const { adds, files } = filter ? filtered(wider, fileTest(filter)) : wider;
    const twin = this.#recent.find(
      (each) =>
        each.live === request.live &&
        each.version === version &&
        each.shape === shape &&
        isSameList(each.snapshot.files, files),
    );
    const snapshot = twin?.snapshot ?? {
      ...shape.described,
      version: BigInt(version),
      files,
      lenders: mayBorrow ? lendersOf(this.table, adds) : [],
      ...(filter && total > files.length && { fileCount: total }),
    };
    return this.#used({ ...request, key: keyOf(filter), adds, snapshot });
  }

  #used(selection: Remembered): Remembered {
    const others = this.#recent.filter((each) => each !== selection);
    this.#recent.splice(0, Infinity, selection, ...others.slice(0, MAX_RECENT - 1));
    return selection;
  }
}

function keyOf(filter: ColumnFilter | undefined): string {
  return filter ? spellFilter(filter) : '';
}

function listOf({ adds, snapshot }: FileSelection): FileList {
  return { adds, files: snapshot.files };
}

function countOf({ snapshot }: FileSelection): number {
  return snapshot.fileCount ?? snapshot.files.length;
}

function isSameList(one: readonly DataFile[], other: readonly DataFile[]): boolean {
  return one.length === other.length && one.every((file, at) => file === other[at]);
}

/** Returns the same list if every file passes. */
function filtered(list: FileList, passes: (file: DataFile, add: AddFile) => boolean): FileList {
  const isKept = list.files.map((file, at) => passes(file, present(list.adds[at])));
  if (!isKept.includes(false)) return list;
  return {
    adds: list.adds.filter((_, at) => isKept[at]),
    files: list.files.filter((_, at) => isKept[at]),
  };
}

/** New files mostly come last, so only the end of the old list is sorted with them. */
function merged(old: FileList, added: FileList): FileList {
  const [first] = added.adds;
  if (!first) return old;
  const from = partitionPoint(old.adds, (add) => inTableOrder(add, first) <= 0);
  const adds = old.adds.slice(from).concat(added.adds);
  const files = old.files.slice(from).concat(added.files);
  const order = [...adds.keys()].sort((a, b) => inTableOrder(present(adds[a]), present(adds[b])));
  return {
    adds: old.adds.slice(0, from).concat(order.map((at) => present(adds[at]))),
    files: old.files.slice(0, from).concat(order.map((at) => present(files[at]))),
  };
}
