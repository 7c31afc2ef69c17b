import type { PointInTime, Snapshot, Store, TableSource } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import type { AddFile, DeletionVector, FileAction, TableConfiguration } from '../actions.js';
import { inlineVector, locate, readDeletionVector } from '../deletion-vector.js';
import { type DeltaLog, deltaLogOf } from '../delta-log.js';
import { checkFeed } from '../operations/change-feed.js';
import { commitTime, type HistoryEntry, historyOf } from '../operations/history.js';
import { resolvePath } from '../paths.js';
import { versionSince } from '../time-travel.js';

/** One version of a table, as the actions of a checkpoint. */
export interface ActionVersion extends TableConfiguration {
  readonly version: number;
  readonly snapshot: Snapshot;
  /** Keyed by the file's location. */
  readonly adds: ReadonlyMap<string, AddFile>;
}

const versions = new WeakMap<Snapshot, ActionVersion>();

/** A Delta table's log, for a protocol that passes its actions on to another reader. */
export class ActionLog {
  /** Returns undefined for a table of another format. */
  static of(source: TableSource, store: Store): ActionLog | undefined {
    const log = deltaLogOf(source);
    return log && new ActionLog(log, store);
  }

  private constructor(
    private readonly log: DeltaLog,
    private readonly store: Store,
  ) {}

  get folder(): string {
    return this.log.table;
  }

  async versionAt(at: PointInTime | undefined): Promise<ActionVersion> {
    const { log, store } = this;
    // The latest version is cached, and is also the version that is most often requested by number.
    const latest = await log.state(store);
    const isLatest = !at || ('version' in at && at.version === BigInt(latest.version));
    const state = isLatest ? latest : await log.state(store, at);
    const { snapshot, adds } = await log.select(store, state);
    const found = versions.get(snapshot) ?? {
      version: state.version,
      protocol: state.protocol,
      metadata: state.metadata,
      snapshot,
      adds: new Map(adds.map((add) => [this.locate(add), add])),
    };
    versions.set(snapshot, found);
    return found;
  }

  configurationAt(version: number): Promise<TableConfiguration> {
    return this.log.stateAt(this.store, { version: BigInt(version) });
  }

  /** The last version that was committed by `time`, or by now. */
  async lastVersionBy(time: Date | undefined): Promise<number> {
    return (await this.log.state(this.store, time && { time })).version;
  }

  async firstVersionSince(time: Date): Promise<number | undefined> {
    const { log, store } = this;
    const latest = await log.state(store);
    const version = await versionSince(await log.view(store), log.table, latest.metadata, time);
    return version <= latest.version ? version : undefined;
  }

  commitTime(version: number): Promise<number | undefined> {
    return commitTime(this.store, this.log, version);
  }

  /** Oldest first, with both bounds included. Returns undefined if the log no longer has them all. */
  async commits(start: number, end: number): Promise<HistoryEntry[] | undefined> {
    const commits: HistoryEntry[] = [];
    for await (const commit of historyOf(this.store, this.log, end)) {
      if (commit.version < start) break;
      commits.push(commit);
    }
    return commits.length > end - start ? commits.reverse() : undefined;
  }

  /** Refuses commits whose changes were not recorded, or cannot be read with the columns of `last`. */
  checkFeed(commits: readonly HistoryEntry[], last: TableConfiguration): Promise<void> {
    return checkFeed(this.store, this.log, commits, last, present(commits[0]).version);
  }

  locate({ path }: FileAction): string {
    return resolvePath(this.folder, path);
  }

  locateVector(vector: DeletionVector): string {
    return locate(this.folder, vector);
  }

  async inlined(vector: DeletionVector): Promise<DeletionVector> {
    return inlineVector(await readDeletionVector(this.store, this.folder, vector));
  }
}
