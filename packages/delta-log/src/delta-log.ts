import {
  type FileEntry,
  LakegrepError,
  type PointInTime,
  type Snapshot,
  type Store,
  type TableFormat,
  type TableSource,
} from '@lakegrep/core';
import { checkArgument, is, NewestFile, toLocation } from '@lakegrep/core/internal';
import type { RemoveFile } from './actions.js';
import type { Coordinators } from './coordination/coordinator.js';
import { ratified } from './coordination/ratified.js';
import { CATALOG_MANAGED, coordinatorName, routeOf } from './coordination/route.js';
import { seenAt } from './coordination/staged-commits.js';
import {
  latestVersion,
  listFromCheckpoint,
  listLog,
  type LogListing,
  segmentAt,
} from './log-listing.js';
import { type LogState, replay } from './log-replay.js';
import { commitName, logFolder } from './paths.js';
import { toSnapshot } from './snapshot.js';
import { versionAt } from './time-travel.js';

/** One table's log. After the first read, it reads only the commits that are new. */
export class DeltaLog implements TableSource {
  #known: { readonly state: LogState; readonly marker: NewestFile } | undefined;
  readonly #snapshots = new WeakMap<LogState, Snapshot>();

  constructor(
    readonly table: string,
    readonly coordinators: Coordinators = {},
  ) {}

  async snapshot(store: Store, at?: PointInTime): Promise<Snapshot> {
    checkArgument('The store', store, is.store);
    return this.snapshotOf(await this.state(store, at));
  }

  async state(store: Store, at?: PointInTime): Promise<LogState> {
    return at ? this.stateAt(store, at) : ((await this.latest(store)) ?? this.#gone());
  }

  /** Throws if the table needs what cannot be read. */
  snapshotOf(state: LogState): Snapshot {
    const snapshot = this.#snapshots.get(state) ?? toSnapshot(this.table, state);
    this.#snapshots.set(state, snapshot);
    return snapshot;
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
    return this.#remember(await replay(store, this.table, segment), listing);
  }

  /** It reads the log afresh. `tombstones` is filled with the files that were removed. */
  async stateAt(
    store: Store,
    at: PointInTime,
    tombstones?: Map<string, RemoveFile>,
  ): Promise<LogState> {
    if ('time' in at) {
      const latest = await this.state(store);
      const view = seenAt(store, this.table, latest);
      const version = await versionAt(view, this.table, latest.metadata, at.time);
      return this.stateAt(store, { version: BigInt(version) }, tombstones);
    }
    const [version, known] = [Number(at.version), this.#known?.state];
    const isPublished =
      known && version <= known.version && coordinatorName(known) !== CATALOG_MANAGED;
    const view = isPublished ? store : await this.view(store);
    const listing = await listFromCheckpoint(view, this.table, version);
    if (latestVersion(listing) === undefined) this.#gone();
    return replay(view, this.table, segmentAt(this.table, listing, version), { tombstones });
  }

  #gone(): never {
    const detail = `There is no longer a Delta table at ${this.table}. Check the path.`;
    throw new LakegrepError('TABLE_NOT_FOUND', detail);
  }

  /** Gives undefined if the log no longer leads on from what is known: cleaned up, or made anew. */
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
    const segment = { version, checkpoint: undefined, commits };
    return this.#remember(await replay(store, this.table, segment, { base: state }), listing);
  }

  #remember(state: LogState, listing: LogListing): LogState {
    const [file, next] = [markerOf(listing, state.version), commitName(state.version + 1)];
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

/** Delta Lake, for tables that may name one of these coordinators. */
export function deltaWith(coordinators: Coordinators): TableFormat {
  checkArgument('The coordinators', coordinators, is.optional(is.coordinators));
  return {
    name: 'Delta',
    async open(store, location) {
      checkArgument('The store', store, is.store);
      const log = new DeltaLog(toLocation(location), coordinators);
      const state = await log.published(store);
      if (!state) return undefined;
      // A table that cannot be read is refused now, not at its first use.
      if (coordinatorName(state) === CATALOG_MANAGED) routeOf(store, log, state);
      log.snapshotOf(state);
      return log;
    },
  };
}

/** Delta Lake, as a format that `openTable` can try. */
export const delta: TableFormat = deltaWith({});
