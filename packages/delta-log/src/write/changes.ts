import type { DataFile } from '@lakegrep/core';
import type { AddFile, AppVersion, Domain, FileAction } from '../actions.js';
import type { LogState } from '../log-replay.js';

/** What a transaction has done so far, apart from its metadata and protocol. */
export class PendingChanges {
  readonly adds: AddFile[] = [];
  /** Live files, as the transaction saw them. */
  readonly removes: AddFile[] = [];
  /** Live files that are listed again only to change their row ids. */
  readonly relisted: AddFile[] = [];
  readonly feed: FileAction[] = [];
  readonly domains = new Map<string, Domain>();
  readonly applications = new Map<string, AppVersion>();
  /** Applications that many writers share. Each gives its version to follow a winner with, or throws. */
  readonly shared = new Map<string, (winner: LogState) => Promise<bigint>>();
  /** Each is true for a file that may hold a row on which the transaction depends. */
  readonly reads: ((file: DataFile) => boolean)[] = [];

  /** It only adds rows, which depend on none that the table has. */
  get isBlindAppend(): boolean {
    return this.reads.length + this.removes.length + this.relisted.length === 0;
  }
}
