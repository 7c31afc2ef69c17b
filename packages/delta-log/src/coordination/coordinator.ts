import type { Store } from '@lakegrep/core';

/**
 * Decides which commit becomes each version of a table. A coordinator must assign each version to
 * only one commit, and only after the previous version has been assigned. A call that throws may be
 * retried.
 */
export interface CommitCoordinator {
  /**
   * Prepares to accept the commits after `version`, which is about to be written directly to the
   * log. If that write fails, `register` is called again. The result is stored in the table as
   * `tableConf`.
   */
  register(table: CoordinatedTable, version: number): Promise<Readonly<Record<string, string>>>;
  /**
   * Tries to accept a commit. Returns false if the version is taken, even by an earlier attempt at
   * this same commit. After false or an error, lakegrep checks which commit has the version. An
   * error with the code `PERMISSION_DENIED` or `COMMIT_COORDINATOR_FAILURE` guarantees that the
   * commit will not be accepted later.
   */
  commit(table: CoordinatedTable, commit: ProposedCommit): Promise<boolean>;
  /**
   * Returns the accepted commits. The result must reflect every `commit` call that has returned.
   */
  commits(table: CoordinatedTable): Promise<RatifiedCommits>;
  /**
   * Called once the log holds the commits up to `version`, so that the coordinator can forget them.
   */
  backfilled(table: CoordinatedTable, version: number): Promise<void>;
}

/**
 * Commit coordinators, keyed by the name in a table's properties. A catalog's coordinator has the
 * key `catalogManaged`.
 */
export type Coordinators = Readonly<Record<string, CommitCoordinator>>;

/** The table that a call to a `CommitCoordinator` is about. */
export interface CoordinatedTable {
  readonly store: Store;
  readonly location: string;
  /**
   * The table's `commitCoordinatorConf-preview` property. Do not trust it: anyone who can write to
   * the table can set it.
   */
  readonly conf: Readonly<Record<string, string>>;
  /** The value that `register` returned. */
  readonly tableConf: Readonly<Record<string, string>>;
}

/** A commit that a writer asks a coordinator to accept. */
export interface ProposedCommit {
  readonly version: number;
  /** The commit file: one JSON action per line. */
  readonly content: Uint8Array;
  /**
   * True if this commit removes the table's coordinator, which must then accept no later commit.
   */
  readonly isLast: boolean;
  readonly signal?: AbortSignal;
  /**
   * Writes the content to `_staged_commits`, where readers look for it. Call this before recording
   * the commit.
   */
  stage(): Promise<StagedCommit>;
}

/**
 * A commit file in the log's `_staged_commits` folder. It is part of the table only once the
 * coordinator accepts it.
 */
export interface StagedCommit {
  readonly version: number;
  readonly name: string;
  readonly size: number;
  readonly modifiedAt: number;
  /** The commit's in-commit timestamp, in milliseconds since 1970. */
  readonly timestamp: number;
}

/** The commits that a coordinator has accepted for a table. */
export interface RatifiedCommits {
  /** The latest accepted version, or undefined if the log alone determines it. */
  readonly latestVersion: number | undefined;
  /** The accepted commits. It must include all that have not been reported to `backfilled`. */
  readonly staged: readonly StagedCommit[];
}
