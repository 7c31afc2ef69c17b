// The public interface of a transaction.
import type {
  DataFile,
  Field,
  LakegrepError,
  Operation,
  Snapshot,
  TableDefinition,
} from '@lakegrep/core';
import type { Coordinators } from './coordination/coordinator.js';
import type { NewFile } from './write/data-files.js';

export interface TransactionOptions {
  /** Once it is aborted, nothing is committed. */
  readonly signal?: AbortSignal;
  /** Hears of a backfill, a checkpoint or a clean-up that failed after its commit had landed. */
  readonly onWarning?: (warning: LakegrepError) => void;
  /** Those that the table may name, besides `dynamodb`. */
  readonly coordinators?: Coordinators;
  /**
   * False for a transaction that only adds rows, which then costs the same in a table of any size.
   * It can neither remove files nor replace the table, and its `snapshot.files` throws.
   */
  readonly listsFiles?: boolean;
}

/** Changes to one Delta table, which others see all at once or not at all. Make one call at a time. */
export interface DeltaTransaction {
  /** The table as it was when the transaction began. Undefined if there was none. */
  readonly snapshot: Snapshot | undefined;
  /** With the transaction's own changes. */
  readonly properties: Readonly<Record<string, string | null>>;
  /** Creates the table, or replaces the one that is there and removes its rows. */
  define(definition: TableDefinition): void;
  /** Gives the table those of `fields` that it lacks, at any depth, as nullable. */
  addColumns(fields: readonly Field[]): void;
  /** Null removes a property. The protocol gains what the properties need. */
  setProperties(changes: Readonly<Record<string, string | null>>): void;
  /**
   * Makes this an application's write number `version`. Gives false if the table already has that
   * one or a later, and the caller should then write nothing.
   */
  once(application: string, version: bigint): boolean;
  /**
   * Says that the changes depend on the rows of the files for which `mayMatter` is true, or of all.
   * The commit fails if another writer has removed or added such a file.
   */
  read(mayMatter?: (file: DataFile) => boolean): void;
  /** Writes objects as new rows, with statistics, and gives how many. */
  write(records: Iterable<object> | AsyncIterable<object>): Promise<number>;
  /** Adds Parquet files that the caller has put in the table's folder. */
  add(files: readonly NewFile[]): void;
  /** Takes files of `snapshot` out of the table. VACUUM deletes them later. */
  remove(files: readonly DataFile[]): void;
  /** Gives the new version once it is durable. A lost race is run again, unless the winner conflicts. */
  commit(operation?: Operation): Promise<number>;
  /** Gives up, and deletes the files that `write` made. After a commit it does nothing. */
  abort(): Promise<void>;
}
