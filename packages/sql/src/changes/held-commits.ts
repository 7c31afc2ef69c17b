import type { Claim, Commits } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { present, sqlName } from '@lakegrep/core/internal';
import type {
  CommitCoordinator,
  CoordinatedTable,
  ProposedCommit,
  RatifiedCommits,
  StagedCommit,
} from '@lakegrep/delta-log';
import {
  CATALOG_MANAGED,
  type Committed,
  conflict,
  coordinatorName,
  type Transaction,
  unstage,
} from '@lakegrep/delta-log/internal';
import type { Outcome } from '../result.js';
import type { TableTarget } from '../targets.js';

/** A table that a block has changed, with a commit for each statement that did. */
export interface Changed {
  readonly target: TableTarget;
  readonly commits: Committed[];
}

/**
 * Stands in for the catalog while a block runs. It keeps the block's commits to itself, where only the
 * block's later statements see them, and notes the version of each table that it is asked about.
 */
export class HeldCommits implements CommitCoordinator {
  /** Set if one of its tables shows that the session's numbered write has been done. */
  replayed: Outcome | undefined;
  readonly #claims = new Map<string, Claim & { readonly staged: StagedCommit[] }>();
  readonly #opened = new Map<string, Changed>();
  readonly #transactions: Transaction[] = [];

  constructor(private readonly catalog: Commits) {}

  get claims(): readonly Claim[] {
    return [...this.#claims.values()];
  }

  get changed(): readonly Changed[] {
    return [...this.#opened.values()].filter(({ commits }) => commits.length > 0);
  }

  /** Another writer has got to a table that the block has read. */
  get isOvertaken(): boolean {
    return this.claims.some(({ table, after }) => this.catalog.of(table).latestVersion !== after);
  }

  hasChanged(location: string): boolean {
    return this.changed.some(({ target }) => target.location === location);
  }

  /** Refuses a table whose commits could not be held back. */
  admit(target: TableTarget, tx: Transaction): void {
    if (coordinatorName(tx.base) !== CATALOG_MANAGED) {
      const detail = `BEGIN ATOMIC changes only managed tables with catalog commits, and ${sqlName(target.path)} has none. Nothing was changed. Give it the property 'delta.feature.catalogManaged' = 'supported'.`;
      throw new LakegrepError('TRANSACTION_NOT_SUPPORTED', detail);
    }
    // A rival that has read this table must not take the block's append to have come after it.
    tx.read(() => false);
    if (!this.#opened.has(target.location))
      this.#opened.set(target.location, { target, commits: [] });
  }

  readonly note = (tx: Transaction, committed: Committed): void => {
    this.#transactions.push(tx);
    present(this.#opened.get(tx.table)).commits.push(committed);
  };

  /** Removes every file that the block has written. */
  async discard(): Promise<void> {
    for (const { table, staged } of this.claims)
      for (const commit of staged) await unstage(table.store, table.location, commit);
    for (const { uploads } of this.#transactions) await uploads.discard();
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

  /** No statement of a block makes a table or backfills one. */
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
