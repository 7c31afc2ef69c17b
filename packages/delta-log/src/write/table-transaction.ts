import {
  type DataFile,
  LakegrepError,
  type PointInTime,
  type Snapshot,
  type Store,
  type TableSource,
} from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import type {
  ApplicationRecord,
  ChangeFeedWriter,
  Constraint,
  DeletionVectors,
  PropertyChanges,
  TableCopy,
  TableTransaction,
  VacuumOptions,
} from '@lakegrep/core/internal/formats';
import { lineageFields, type VirtualField } from '@lakegrep/core/internal/search';
import type { native } from '@lakegrep/tokenizer-native/internal';
import { COORDINATOR, COORDINATOR_CONF } from '../coordination/keys.js';
import { coordinatorName } from '../coordination/route.js';
import { deltaLogOf } from '../delta-log.js';
import type { LogState } from '../log-replay.js';
import { deleteByVectors, liveRowsIn } from '../operations/deleted-rows.js';
import { dropFeature } from '../operations/drop-feature.js';
import type { FeatureWork } from '../operations/feature-removals.js';
import { restore } from '../operations/restore.js';
import { setProperties } from '../operations/set-properties.js';
import { vacuum } from '../operations/vacuum.js';
import {
  CHANGE_FEED,
  DELETION_VECTORS,
  MAPPING_MODE,
  ROW_TRACKING,
  shownProperties,
} from '../properties.js';
import { toSnapshot } from '../snapshot.js';
import { constraintsOf } from './constraints.js';
import {
  clusteringEditor,
  columnEditor,
  compactionOf,
  constraintEditor,
  copyOf,
} from './editors.js';
import { checkProperty } from './property-changes.js';
import { featuresOf } from './table-features.js';
import { Transaction } from './transaction.js';

const EXPIRY = 'delta.setTransactionRetentionDuration';

/** Puts a `Transaction` and the operations on it behind the interface that all formats share. */
export class DeltaTableTransaction extends Transaction implements TableTransaction {
  readonly location = this.table;
  readonly coordinator = coordinatorName(this.base);
  readonly columns = columnEditor(this);
  readonly compaction = compactionOf(this);
  readonly clustering = clusteringEditor(this);
  readonly checks = constraintEditor(this);
  /** An operation of several commits begins further transactions. This is the last one. */
  #last: Transaction | undefined;

  get shownProperties(): PropertyChanges {
    return shownProperties((this.#last ?? this).config);
  }

  get constraints(): Constraint[] {
    return constraintsOf(this.config.metadata);
  }

  get keptLineage(): VirtualField[] {
    const lineage = this.outline?.lineage;
    return lineage?.rowId.physicalName && this.isOn(ROW_TRACKING) ? lineageFields(lineage) : [];
  }

  get filesAdded(): number {
    return this.changes.adds.length;
  }

  get filesRemoved(): number {
    return this.changes.removes.length;
  }

  get deletionVectors(): DeletionVectors | undefined {
    const hasFeature = featuresOf(this.config.protocol).includes('deletionVectors');
    if (!hasFeature || !this.isOn(DELETION_VECTORS)) return undefined;
    return {
      delete: (deletes: Iterable<readonly [DataFile, native.RowSet]>) =>
        deleteByVectors(this, deletes),
    };
  }

  get changeFeed(): ChangeFeedWriter | undefined {
    if (!this.isOn(CHANGE_FEED)) return undefined;
    return {
      writer: () => this.writer('_change_data/'),
      add: (files) => {
        for (const { path, partitionValues, size } of this.toAdds(files))
          this.changes.feed.push({ path, partitionValues, size });
      },
    };
  }

  withDefaults(
    properties: Readonly<Record<string, string>>,
    defaults: Readonly<Record<string, string>>,
    inherited?: readonly string[],
  ): Record<string, string> {
    // A copy's files already hold their column names, so no default can change its column mapping.
    const settled = inherited ? [...inherited, MAPPING_MODE] : [];
    // A table that is replaced keeps its log, and so its coordinator.
    if (this.base) settled.push(COORDINATOR, COORDINATOR_CONF);
    const applied = Object.entries(defaults).filter(([key]) => !settled.includes(key));
    const own = Object.entries(properties).map(
      ([key, value]) => [checkProperty(key, value)[0], value] as const,
    );
    return Object.fromEntries([...applied, ...own]);
  }

  applicationRecord(application: string): ApplicationRecord {
    return applicationRecordIn(this.base, application);
  }

  writeAs(
    application: string,
    next: (record: ApplicationRecord) => Promise<bigint>,
  ): Promise<void> {
    return this.share(application, (state) => next(applicationRecordIn(state, application)));
  }

  addedRows(): Snapshot {
    return toSnapshot(this.table, { ...present(this.base), ...this.config }, this.changes.adds);
  }

  putFile(path: string, content: Uint8Array): Promise<void> {
    return this.uploads.put(path, [content]);
  }

  liveRowsIn(file: DataFile): Promise<number> {
    return liveRowsIn(this, file);
  }

  commitProperties(changes: PropertyChanges): Promise<void> {
    return setProperties(() => this.#beginAgain(), changes);
  }

  restore(at: PointInTime): Promise<number> {
    return restore(this, at);
  }

  vacuum(options: VacuumOptions): Promise<string[]> {
    return vacuum(this, options);
  }

  async copyOf(
    source: TableSource,
    store: Store,
    at?: PointInTime,
  ): Promise<TableCopy | undefined> {
    const log = deltaLogOf(source);
    return log && copyOf(this, log, store, await log.state(store, at));
  }

  dropFeature(
    name: string,
    truncatesHistory: boolean,
    rewrite: (tx: TableTransaction, files: readonly DataFile[]) => Promise<void>,
  ): Promise<void> {
    const work: FeatureWork = {
      begin: () => this.#beginAgain(),
      // Every transaction of the work comes from `begin`.
      rewrite: (tx, files) => rewrite(tx as Transaction & TableTransaction, files),
    };
    return dropFeature(work, name, truncatesHistory);
  }

  async #beginAgain(): Promise<Transaction> {
    const tx = await DeltaTableTransaction.begin(this.store, this.log, this.options);
    if (tx.base) return (this.#last = tx);
    throw new LakegrepError('TABLE_NOT_FOUND', `The table at ${this.table} no longer exists.`);
  }
}

export function applicationRecordIn(
  state: LogState | undefined,
  application: string,
): ApplicationRecord {
  return {
    version: state?.applications.get(application)?.version,
    expiresBy: state?.metadata.configuration[EXPIRY] ? EXPIRY : undefined,
  };
}
