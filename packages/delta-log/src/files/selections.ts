import type { DataFile, Snapshot, Store } from '@lakegrep/core';
import { partitionPoint, present } from '@lakegrep/core/internal';
import type { AddFile } from '../actions.js';
import { lendersOf } from '../lenders.js';
import { inTableOrder, type TableShape } from '../snapshot.js';
import { type ColumnFilter, covers, fileTest, spellFilter } from './column-filter.js';
import { addsIn, distinctFiles, type FileChanges, fileKey } from './file-changes.js';
import type { LiveFiles } from './live-files.js';

const MAX_RECENT = 8;
/** A table with so few files has them all made at once. */
const FEW_FILES = 1000;
/** So does one with no more than these, once it meets a second filter. */
const MODEST_FILES = 50_000;

/** Files in the table's order, with how the log lists each. */
interface FileList {
  readonly adds: readonly AddFile[];
  readonly files: readonly DataFile[];
}

/** The files of one version that may pass one filter. */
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
 * The selections that were lately made from one checkpoint. A new one comes from an earlier one where
 * it can, by the changes since and by a narrower filter, and then shares that one's objects.
 */
export class Selections {
  /** The most recently used comes first. */
  readonly #recent: Remembered[] = [];
  #turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly table: string) {}

  /** Equal requests get the same snapshot. They take turns, so that a checkpoint is read once for all. */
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

  /** Filters that leave much are not worth a read of the checkpoint each. */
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

  /** An append makes only its own files, and then copies two arrays. */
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

  /** `mayBorrow` is false where it is known that no file lies in another table. */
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

/** The same list if all of it passes. */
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
