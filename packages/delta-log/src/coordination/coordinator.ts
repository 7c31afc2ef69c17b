import type { Store } from '@lakegrep/core';

/**
 * Decides which commit is each version of a table. It must give a version to only one commit, and
 * only once the version before it has one. A call that throws may be made again.
 */
export interface CommitCoordinator {
  /**
   * Prepares to take the commits after `version`, which is about to be put in the log directly. That
   * put may fail, and it is then called anew. What it gives is kept in the table, as `tableConf`.
   */
  register(table: CoordinatedTable, version: number): Promise<Readonly<Record<string, string>>>;
  /**
   * Gives false if the version is taken, even if by an earlier try of this same call. lakegrep then
   * looks whose it is, as it does after an error. One coded `PERMISSION_DENIED` or
   * `COMMIT_COORDINATOR_FAILURE` promises that the commit will not be taken later.
   */
  commit(table: CoordinatedTable, commit: ProposedCommit): Promise<boolean>;
  /** It must reflect every `commit` that has returned. */
  commits(table: CoordinatedTable): Promise<RatifiedCommits>;
  /** The log now holds the commits up to `version`, so they can be forgotten. */
  backfilled(table: CoordinatedTable, version: number): Promise<void>;
}

/** By the name that a table's properties give. That of a table's catalog is `catalogManaged`. */
export type Coordinators = Readonly<Record<string, CommitCoordinator>>;

export interface CoordinatedTable {
  readonly store: Store;
  readonly location: string;
  /** The table's `commitCoordinatorConf-preview`. Whoever can write the table chose it. */
  readonly conf: Readonly<Record<string, string>>;
  /** What `register` gave. */
  readonly tableConf: Readonly<Record<string, string>>;
}

export interface ProposedCommit {
  readonly version: number;
  readonly content: Uint8Array;
  /** The table leaves the coordinator with it, so no later one may be taken. */
  readonly isLast: boolean;
  readonly signal?: AbortSignal;
  /** Puts the content where readers look for it. Call it before the commit is recorded. */
  stage(): Promise<StagedCommit>;
}

/** A file in the log's `_staged_commits`. It counts only once its coordinator says so. */
export interface StagedCommit {
  readonly version: number;
  readonly name: string;
  readonly size: number;
  readonly modifiedAt: number;
  /** Its in-commit timestamp. */
  readonly timestamp: number;
}

export interface RatifiedCommits {
  /** Undefined if the log alone tells. */
  readonly latestVersion: number | undefined;
  /** At least those that `backfilled` has not been told of. */
  readonly staged: readonly StagedCommit[];
}
