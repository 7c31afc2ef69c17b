import type { Claim, Commits } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import {
  conflict,
  type HeldCommit,
  type TableTransaction,
  type TableWriter,
} from '@lakegrep/core/internal/formats';
import type {
  CommitCoordinator,
  CoordinatedTable,
  ProposedCommit,
  RatifiedCommits,
  StagedCommit,
} from '@lakegrep/delta-log';
import { CATALOG_MANAGED, unstage } from '@lakegrep/delta-log/internal';
import type { TableHandle } from '../table-handle.js';

/** A table that an atomic block has opened for writing, with a commit for each statement that changed it. */
export interface HeldTable {
  readonly table: TableHandle;
  readonly commits: HeldCommit[];
}

/**
 * Stands in for the catalog while an atomic block runs. It keeps the block's commits visible only
 * to the block's later statements, and records the version of each table that the block reads.
 */
export class HeldCommits implements CommitCoordinator {
  /** Set to end the block with no error and no change. */
  isAbandoned = false;
  readonly #claims = new Map<string, Claim & { readonly staged: StagedCommit[] }>();
  readonly #opened = new Map<string, HeldTable>();
  readonly #byWriter = new Map<TableWriter, HeldTable>();

  constructor(private readonly catalog: Commits) {}

  get claims(): readonly Claim[] {
    return [...this.#claims.values()];
  }

  get changed(): readonly HeldTable[] {
    return [...this.#opened.values()].filter(({ commits }) => commits.length > 0);
  }

  /** True if another writer has changed a table that the block has read. */
  get isOvertaken(): boolean {
    return this.claims.some(({ table, after }) => this.catalog.of(table).latestVersion !== after);
  }

  hasChanged(location: string): boolean {
    return this.changed.some(({ table }) => table.location === location);
  }

  /** Adds a table to the block. Throws if the table does not commit through the catalog. */
  admit(table: TableHandle, writer: TableWriter, tx: TableTransaction): void {
    if (tx.coordinator !== CATALOG_MANAGED) {
      const detail = `BEGIN ATOMIC changes only managed tables with catalog commits, and ${table.label} does not use them. Nothing was changed. Give the table the property 'delta.feature.catalogManaged' = 'supported'.`;
      throw new LakegrepError('TRANSACTION_NOT_SUPPORTED', detail);
    }
    // Marks this as more than a blind append, so that a writer that has read the table conflicts with it.
    tx.read(() => false);
    const opened = this.#opened.get(table.location) ?? { table, commits: [] };
    this.#opened.set(table.location, opened);
    this.#byWriter.set(writer, opened);
  }

  note(writer: TableWriter, commit: HeldCommit): void {
    present(this.#byWriter.get(writer)).commits.push(commit);
  }

  /** Removes every file that the block has written. */
  async discard(): Promise<void> {
    for (const { table, staged } of this.claims)
      for (const commit of staged) await unstage(table.store, table.location, commit);
    for (const { commits } of this.changed) for (const commit of commits) await commit.discard();
  }

  commits(table: CoordinatedTable): Promise<RatifiedCommits> {
    const { latestVersion, staged } = this.catalog.of(table);
    const claim = this.#claims.get(table.location) ?? { table, after: latestVersion, staged: [] };
    this.#claims.set(table.location, claim);
    if (claim.after !== latestVersion)
      throw conflict('CONCURRENT_MODIFICATION', table.location, 'changed it');
    return Promise.resolve({
      latestVersion: latestVersion + claim.staged.length,
      staged: [...staged, ...claim.staged],
    });
  }

  async commit({ location }: CoordinatedTable, commit: ProposedCommit): Promise<boolean> {
    present(this.#claims.get(location)).staged.push(await commit.stage());
    return true;
  }

  /** Never called, since no statement in a block creates or backfills a table. */
  register(): never {
    throw new LakegrepError(
      'INTERNAL_ERROR',
      'A block tried to change a coordinator. Please report this as a bug.',
    );
  }

  backfilled(): never {
    return this.register();
  }
}
