import type { LakegrepError, Store } from '@lakegrep/core';
import type {
  ApplicationRecord,
  BeginOptions,
  HeldCommit,
  TableTransaction,
  TableWriter,
} from '@lakegrep/core/internal/formats';
import type { DeltaLog } from '../delta-log.js';
import { afterCommit, backfillAll } from './after-commit.js';
import { applicationRecordIn, DeltaTableTransaction } from './table-transaction.js';
import type { HeldDeltaCommit } from './transaction.js';

export class DeltaWriter implements TableWriter {
  constructor(private readonly log: DeltaLog) {}

  begin(store: Store, options: BeginOptions = {}): Promise<TableTransaction> {
    return DeltaTableTransaction.begin(store, this.log, options);
  }

  async applicationRecord(store: Store, application: string): Promise<ApplicationRecord> {
    return applicationRecordIn(await this.log.latest(store), application);
  }

  async publish(
    store: Store,
    held: readonly HeldCommit[] = [],
    warn?: (warning: LakegrepError) => void,
  ): Promise<void> {
    await backfillAll(store, this.log);
    for (const { committed } of held as readonly HeldDeltaCommit[])
      await afterCommit(this.log, { ...committed, staged: undefined }, warn);
  }
}
