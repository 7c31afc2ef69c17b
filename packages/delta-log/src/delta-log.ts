import {
  type DataFile,
  type FileEntry,
  type FileFilter,
  LakegrepError,
  type PointInTime,
  type Snapshot,
  type Store,
  type TableSource,
} from '@lakegrep/core';
import { checkArgument, hasCode, is, NewestFile } from '@lakegrep/core/internal';
import type { AddFile, Metadata, Protocol, RemoveFile } from './actions.js';
import type { Coordinators } from './coordination/coordinator.js';
import { CATALOG_MANAGED } from './coordination/keys.js';
import { ratified } from './coordination/ratified.js';
import { coordinatorName } from './coordination/route.js';
import { seenAt } from './coordination/staged-commits.js';
import { toColumnFilter } from './files/column-filter.js';
import type { LiveFiles } from './files/live-files.js';
import { type FileSelection, Selections } from './files/selections.js';
import {
  latestVersion,
  listFromCheckpoint,
  listLog,
  type LogListing,
  segmentAt,
} from './log-listing.js';
import { type LogState, replay } from './log-replay.js';
import { commitName, logFolder } from './paths.js';
import { shapeOf, type TableShape } from './snapshot.js';
import { versionAt } from './time-travel.js';

/** An open log starts again from a newer checkpoint once it holds this many changes to files. */
const MAX_CHANGES = 10_000;
/** The errors from a checkpoint that has been removed or replaced since it was opened. */
const GONE = ['FILE_NOT_FOUND', 'FILE_TRUNCATED', 'DATA_FILE_CORRUPT'] as const;

/** One table's log. After the first read, it reads only the commits that are new. */
export class DeltaLog implements TableSource {
  #known: { readonly state: LogState; readonly marker: NewestFile } | undefined;
  #maxChanges = MAX_CHANGES;
  readonly #shapes = new WeakMap<Metadata, TableShape & { readonly protocol: Protocol }>();
  readonly #selections = new WeakMap<LiveFiles, Selections>();

  constructor(
    readonly table: string,
    readonly coordinators: Coordinators = {},
  ) {}

  async snapshot(store: Store, at?: PointInTime): Promise<Snapshot> {
    checkArgument('The store', store, is.store);
    return (await this.select(store, await this.state(store, at))).snapshot;
  }

  async outline(store: Store, at?: PointInTime): Promise<Snapshot> {
    checkArgument('The store', store, is.store);
    return this.outlineOf(store, await this.state(store, at));
  }

  async knownOutline(store: Store): Promise<Snapshot> {
    if (!this.#known) return this.outline(store);
    return this.outlineOf(store, await ratified(store, this, this.#known.state));
  }

  async state(store: Store, at?: PointInTime): Promise<LogState> {
    return at ? this.stateAt(store, at) : ((await this.latest(store)) ?? this.#gone());
  }

  /** Throws if the table needs a feature that lakegrep cannot read. */
  outlineOf(store: Store, state: LogState): Snapshot {
    return {
      ...this.#shapeOf(state).described,
      version: BigInt(state.version),
      files: [],
      fetchFiles: async (_, filter) => (await this.select(store, state, filter)).snapshot,
      fileBatches: () => this.#fileBatches(store, state),
    };
  }

  /** Returns the files that may match the filter, in table order. The result is cached. */
  async select(store: Store, state: LogState, wanted?: FileFilter): Promise<FileSelection> {
    const shape = this.#shapeOf(state);
    const filter =
      wanted && toColumnFilter(shape.timePartitions.narrowed(wanted), shape.partitions);
    return this.#withFiles(store, state, (live) => {
      const selections = this.#selections.get(live.origin) ?? new Selections(this.table);
      this.#selections.set(live.origin, selections);
      return selections.select(store, { version: state.version, shape, live, filter });
    });
  }

  /** Streams all of a version's files in batches, in no order and without caching them. */
  adds(store: Store, state: LogState): AsyncGenerator<AddFile[]> {
    return this.#streamed(store, state, (live) => live.adds(store));
  }

  /** Like `adds`, for the removed files that the log still records. */
  tombstones(store: Store, state: LogState): AsyncGenerator<RemoveFile[]> {
    return this.#streamed(store, state, (live) => live.tombstones(store));
  }

  async hasFile(store: Store, state: LogState, test: (add: AddFile) => boolean): Promise<boolean> {
    for await (const adds of this.adds(store, state)) if (adds.some(test)) return true;
    return false;
  }

  /** Undefined if there is no table. */
  async latest(store: Store): Promise<LogState | undefined> {
    const published = await this.published(store);
    return published && ratified(store, this, published);
  }

  /** The store to read this log's files through, so that no staged commit is missed. */
  async view(store: Store): Promise<Store> {
    return seenAt(store, this.table, await this.state(store));
  }

  /** The latest version in the log's own folder. A coordinator may have later ones. */
  async published(store: Store): Promise<LogState | undefined> {
    const caughtUp = await this.#catchUp(store);
    if (caughtUp) return caughtUp;
    const listing = await listFromCheckpoint(store, this.table);
    const version = latestVersion(listing);
    if (version === undefined) return undefined;
    const segment = segmentAt(this.table, listing, version);
    const state = await replay(store, this.table, segment);
    this.#maxChanges = Math.max(MAX_CHANGES, 2 * state.files.changeCount);
    return this.#remember(state, listing);
  }

  /** Reads the state at a version or time from the log, without using the cached state. */
  async stateAt(store: Store, at: PointInTime): Promise<LogState> {
    if ('time' in at) {
      const latest = await this.state(store);
      const view = seenAt(store, this.table, latest);
      const version = await versionAt(view, this.table, latest.metadata, at.time);
      return this.stateAt(store, { version: BigInt(version) });
    }
    const version = Number(at.version);
    const known = this.#known?.state;
    const isPublished =
      known && version <= known.version && coordinatorName(known) !== CATALOG_MANAGED;
    const view = isPublished ? store : await this.view(store);
    const listing = await listFromCheckpoint(view, this.table, version);
    if (latestVersion(listing) === undefined) this.#gone();
    return replay(view, this.table, segmentAt(this.table, listing, version));
  }

  #shapeOf(state: LogState): TableShape {
    const { metadata, protocol } = state;
    const known = this.#shapes.get(metadata);
    const shape =
      known?.protocol === protocol ? known : { ...shapeOf(this.table, state), protocol };
    this.#shapes.set(metadata, shape);
    return shape;
  }

  async *#fileBatches(store: Store, state: LogState): AsyncGenerator<DataFile[]> {
    const { toDataFile } = this.#shapeOf(state);
    for await (const adds of this.adds(store, state))
      if (adds.length > 0) yield adds.map(toDataFile);
  }

  /** Once a batch has been yielded, the stream cannot restart, so a later failure is thrown. */
  async *#streamed<T>(
    store: Store,
    state: LogState,
    stream: (live: LiveFiles) => AsyncGenerator<T>,
  ): AsyncGenerator<T> {
    const { first, rest } = await this.#withFiles(store, state, async (live) => {
      const batches = stream(live);
      return { first: await batches.next(), rest: batches };
    });
    try {
      if (!first.done) yield first.value;
      yield* rest;
    } finally {
      await rest.return(undefined);
    }
  }

  /** If the state's checkpoint has gone, the same version is read from what the log has now. */
  async #withFiles<T>(
    store: Store,
    state: LogState,
    work: (live: LiveFiles) => Promise<T>,
  ): Promise<T> {
    try {
      return await work(state.files);
    } catch (error) {
      if (!hasCode(error, ...GONE)) throw error;
    }
    if (this.#known?.state.files.origin === state.files.origin) this.#known = undefined;
    const latest = await this.state(store);
    const again =
      latest.version === state.version
        ? latest
        : await this.stateAt(store, { version: BigInt(state.version) });
    if (again.metadata.id === state.metadata.id) return work(again.files);
    const detail = `${this.table} was replaced by another table while it was being read. Try again.`;
    throw new LakegrepError('CONCURRENT_MODIFICATION', detail);
  }

  #gone(): never {
    const detail = `There is no longer a Delta table at ${this.table}. Check the path.`;
    throw new LakegrepError('TABLE_NOT_FOUND', detail);
  }

  /**
   * Applies new commits to the cached state. Returns undefined if the log must be read afresh, as
   * after a clean-up or a re-creation.
   */
  async #catchUp(store: Store): Promise<LogState | undefined> {
    if (!this.#known) return undefined;
    const { state, marker } = this.#known;
    if (await marker.isStillNewest(store)) return state;
    const listing = await listLog(store, this.table, state.version);
    if (markerOf(listing, state.version)?.stamp !== marker.file.stamp) return undefined;

    const version = latestVersion(listing) ?? -1;
    if (version === state.version) return this.#remember(state, listing);
    const commits = listing.commits.filter((commit) => commit.version > state.version);
    if (commits.length !== version - state.version) return undefined;
    if (state.files.changeCount > this.#maxChanges) return undefined;
    const segment = { version, checkpoint: undefined, commits };
    return this.#remember(await replay(store, this.table, segment, state), listing);
  }

  #remember(state: LogState, listing: LogListing): LogState {
    const file = markerOf(listing, state.version);
    const next = commitName(state.version + 1);
    this.#known = file && { state, marker: new NewestFile(logFolder(this.table), file, next) };
    return state;
  }
}

/** A file of the given version. While it stays the same, so does the table that it belongs to. */
function markerOf({ commits, checkpoints }: LogListing, version: number): FileEntry | undefined {
  return (
    commits.find((commit) => commit.version === version)?.file ??
    checkpoints.find((checkpoint) => checkpoint.version === version)?.parts[0]
  );
}

/** For code that speaks Delta's own protocol, such as Delta Sharing. Undefined for any other format. */
export function deltaLogOf(source: TableSource): DeltaLog | undefined {
  return source instanceof DeltaLog ? source : undefined;
}
