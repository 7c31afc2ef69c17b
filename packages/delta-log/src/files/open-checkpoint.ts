import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import {
  bothOf,
  collect,
  mapOrdered,
  REQUEST_WIDTH,
  sum,
  TASK_WIDTH,
} from '@lakegrep/core/internal';
import type { FileLocation } from '@lakegrep/parquet';
import { ParquetFile } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { LogAction, AddFile, RemoveFile, Sidecar } from '../actions.js';
import { readJsonActions } from '../log-files.js';
import type { Checkpoint } from '../log-listing.js';
import { logFolder, resolvePath } from '../paths.js';
import { CheckpointFile } from './checkpoint-file.js';
import { type ColumnFilter, spellFilter } from './column-filter.js';

/** The tags of a sidecar that lakegrep wrote: how many data files it lists, and their bounds. */
export const FILE_COUNT_TAG = 'lakegrep.files';
export const SUMMARY_TAG = 'lakegrep.summary';

/** Files that take no more than this together are fetched whole at once, which saves round trips. */
const SMALL_BYTES = 1 << 20;
/** So are these, for as long as a list of all the files is being read. */
const MODEST_BYTES = 16 << 20;

/** A Parquet file of the checkpoint, which is opened when it is first needed. */
interface CheckpointPart extends FileLocation {
  readonly tags?: Sidecar['tags'];
  opened?: CheckpointFile;
}

/** A checkpoint of any kind, of which only what is not about files has been decoded. */
export class OpenCheckpoint {
  /** The actions of its own files that have been read. In a JSON checkpoint, that is all of them. */
  readonly actions: LogAction[] = [];
  readonly #members: CheckpointPart[] = [];
  /** A file that is still to be read, and that another writer could replace. */
  #watched: FileEntry | undefined;

  static async open(store: Store, table: string, listed: Checkpoint): Promise<OpenCheckpoint> {
    const checkpoint = new OpenCheckpoint(logFolder(table));
    await checkpoint.#readParts(store, listed.parts);
    await checkpoint.#addSidecars(store, listed.parts[0]?.stamp);
    return checkpoint;
  }

  /** It opens none of them. */
  static async sidecarsOf(store: Store, table: string, listed: Checkpoint): Promise<Sidecar[]> {
    const checkpoint = new OpenCheckpoint(logFolder(table));
    await checkpoint.#readParts(store, listed.parts);
    return checkpoint.#sidecars;
  }

  /** In bytes, with its sidecars. A large file is not opened, since its own size says enough. */
  static async sizeOf(store: Store, table: string, listed: Checkpoint): Promise<number> {
    const own = sum(listed.parts, ({ size }) => size);
    const sidecars = own > SMALL_BYTES ? [] : await OpenCheckpoint.sidecarsOf(store, table, listed);
    return own + sum(sidecars, ({ sizeInBytes }) => sizeInBytes);
  }

  private constructor(private readonly folder: string) {}

  get #sidecars(): Sidecar[] {
    return this.actions.flatMap(({ sidecar }) => sidecar ?? []);
  }

  async fileCount(store: Store): Promise<number> {
    const count = async (member: CheckpointPart): Promise<number> =>
      taggedCount(member) ?? (await open(store, member)).fileCount;
    const counts = await collect(mapOrdered(this.#members, { width: REQUEST_WIDTH }, count));
    return sum(counts, Number) + sum(this.actions, ({ add }) => (add ? 1 : 0));
  }

  /** Its files, less some that the filter rules out. */
  async *adds(store: Store, filter?: ColumnFilter): AsyncGenerator<AddFile[]> {
    const wanted = this.#members.filter(({ tags }) => {
      const summary = tags?.[SUMMARY_TAG];
      return !filter || !summary || native.summaryMayPass(summary, spellFilter(filter));
    });
    const bytes = sum(wanted, ({ size }) => size);
    const isModest = !filter && bytes > SMALL_BYTES && bytes <= MODEST_BYTES;
    const files = await (isModest ? this.#fetchAll(store) : this.#openAll(store, wanted));
    const groups = files.flatMap((file) =>
      file.groupsFor(filter).map((group) => ({ file, group })),
    );
    const selected = mapOrdered(groups, { width: TASK_WIDTH }, ({ file, group }) =>
      file.select(store, group, filter),
    );
    for await (const rows of selected) yield* rows.file.adds(store, rows);
    yield this.actions.flatMap(({ add }) => add ?? []);
  }

  async *tombstones(store: Store): AsyncGenerator<RemoveFile[]> {
    for (const file of await this.#openAll(store, this.#members)) yield* file.tombstones(store);
    yield this.actions.flatMap(({ remove }) => remove ?? []);
  }

  async #readParts(store: Store, parts: readonly FileEntry[]): Promise<void> {
    const isSmall = sum(parts, ({ size }) => size) <= SMALL_BYTES;
    const read = async (part: FileEntry): Promise<[LogAction[], CheckpointPart?]> => {
      const location = `${this.folder}/${part.name}`;
      if (location.endsWith('.json')) return [await readJsonActions(store, location)];
      if (!isSmall) this.#watched ??= part;
      const member = { location, size: part.size, id: part.stamp };
      return [await (await open(store, member, isSmall)).tableActions(store), member];
    };
    for await (const [actions, member] of mapOrdered(parts, { width: REQUEST_WIDTH }, read)) {
      for (const action of actions) this.actions.push(action);
      if (member) this.#members.push(member);
    }
  }

  async #addSidecars(store: Store, id: string | undefined): Promise<void> {
    const members = this.#sidecars.map(({ path, sizeInBytes, tags }) => ({
      location: resolvePath(`${this.folder}/_sidecars`, path),
      size: sizeInBytes,
      id,
      tags,
    }));
    for (const member of members) this.#members.push(member);
    if (sum(members, ({ size }) => size) > SMALL_BYTES) return;
    await collect(mapOrdered(members, { width: REQUEST_WIDTH }, (each) => open(store, each, true)));
  }

  async #openAll(store: Store, members: readonly CheckpointPart[]): Promise<CheckpointFile[]> {
    await this.#checkUnchanged(store);
    return collect(mapOrdered(members, { width: REQUEST_WIDTH }, (each) => open(store, each)));
  }

  /** It keeps none of them. */
  async #fetchAll(store: Store): Promise<CheckpointFile[]> {
    const fetching = mapOrdered(this.#members, { width: REQUEST_WIDTH }, (each) =>
      open(store, { ...each, opened: undefined }, true),
    );
    return (await bothOf(this.#checkUnchanged(store), collect(fetching)))[1];
  }

  /** A footer that was read earlier says nothing of another file under the same name. */
  async #checkUnchanged(store: Store): Promise<void> {
    const location = this.#watched && `${this.folder}/${this.#watched.name}`;
    if (location && (await store.stat(location))?.stamp !== this.#watched?.stamp)
      throw new LakegrepError('FILE_NOT_FOUND', `${location} was removed or replaced. Try again.`);
  }
}

async function open(
  store: Store,
  member: CheckpointPart,
  isWhole = false,
): Promise<CheckpointFile> {
  member.opened ??= new CheckpointFile(
    await (isWhole ? ParquetFile.openWhole(store, member) : ParquetFile.open(store, member)),
  );
  return member.opened;
}

function taggedCount({ tags }: CheckpointPart): number | undefined {
  const digits = tags?.[FILE_COUNT_TAG] ?? '';
  return /^\d+$/.test(digits) ? Number(digits) : undefined;
}
