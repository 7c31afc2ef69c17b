// For each feature that can be dropped, how a table stops using it.
import { type DataFile, LakegrepError } from '@lakegrep/core';
import type { PropertyChanges } from '@lakegrep/core/internal/formats';
import type { AddFile } from '../actions.js';
import {
  CATALOG_TABLE_ID,
  COORDINATOR,
  COORDINATOR_CONF,
  TABLE_CONF,
} from '../coordination/keys.js';
import { isWidened, TYPE_CHANGES } from '../delta-schema.js';
import { ROW_ID_COLUMN, ROW_VERSION_COLUMN } from '../lineage.js';
import type { LogState } from '../log-replay.js';
import {
  CHANGE_FEED,
  CHECKPOINT_POLICY,
  COMMIT_TIMES,
  configured,
  DELETION_VECTORS,
  isOn,
  ROW_TRACKING,
  ROW_TRACKING_SUSPENDED,
  TYPE_WIDENING,
} from '../properties.js';
import { withoutFieldMarks, withoutMapping } from '../write/column-mapping.js';
import { checkPlainNames } from '../write/column-names.js';
import { constraintsOf } from '../write/constraints.js';
import { PROTECTED_BEFORE } from '../write/log-clean-up.js';
import { ROW_TRACKING_DOMAIN } from '../write/row-tracking.js';
import { usesFeature } from '../write/table-features.js';
import type { Begin, Transaction } from '../write/transaction.js';
import { CLUSTER_BY_AUTO, clusterBy, CLUSTERING_DOMAIN, clusteringOf } from './clustering.js';
import { removeRowIds } from './row-ids.js';
import { setAside } from './set-properties.js';

/** Replaces files of the snapshot by ones with the same live rows, laid out as the transaction says. */
export type FileRewrite = (tx: Transaction, files: readonly DataFile[]) => Promise<void>;

export interface FeatureWork {
  readonly begin: Begin;
  readonly rewrite: FileRewrite;
}

export interface Removal {
  /** Whether a version's metadata uses the feature. `isUsedByFile` checks its files. */
  readonly isUsedBy: (state: LogState) => boolean;
  readonly isUsedByFile?: (add: AddFile) => boolean;
  /** Makes the commits after which the latest version no longer uses the feature. */
  readonly removeTraces: (work: FeatureWork) => Promise<void>;
  /** What goes in the commit that lowers the protocol. */
  readonly finish?: (tx: Transaction) => void;
}

const unset = (...keys: string[]): PropertyChanges =>
  Object.fromEntries(keys.map((key) => [key, null]));

/** For a feature that needs no clean-up beyond the commit that drops it. */
const UNUSED: Removal = { isUsedBy: () => false, removeTraces: () => Promise.resolve() };

const WIDENING: Removal = {
  isUsedBy: ({ metadata }) => isOn(metadata, TYPE_WIDENING) || isWidened(metadata),
  async removeTraces(work) {
    await setAside(work, unset(TYPE_WIDENING));
    const tx = await work.begin();
    if (!isWidened(tx.config.metadata)) return;
    tx.alter(withoutFieldMarks(tx.config.metadata, TYPE_CHANGES));
    await rewriteAll(work, tx, 'REORG');
  },
};

export const REMOVALS: Readonly<Partial<Record<string, Removal>>> = {
  catalogManaged: {
    ...UNUSED,
    finish: (tx) => tx.alter(configured(tx.config.metadata, unset(CATALOG_TABLE_ID))),
  },
  changeDataFeed: byProperty(CHANGE_FEED),
  checkConstraints: {
    isUsedBy: ({ metadata }) =>
      constraintsOf(metadata).some(({ feature }) => feature === 'checkConstraints'),
    removeTraces() {
      const detail = 'The table still has CHECK constraints. Drop each with DROP CONSTRAINT first.';
      throw new LakegrepError('DELTA_FEATURE_DROP_DEPENDENT_FEATURE', detail);
    },
  },
  checkpointProtection: {
    ...UNUSED,
    finish: (tx) => tx.alter(configured(tx.config.metadata, unset(PROTECTED_BEFORE))),
  },
  clustering: {
    ...UNUSED,
    finish(tx) {
      tx.alter(configured(tx.config.metadata, unset(CLUSTER_BY_AUTO)));
      if (tx.base?.domains.has(CLUSTERING_DOMAIN)) tx.setDomain(CLUSTERING_DOMAIN, undefined);
    },
  },
  columnMapping: {
    isUsedBy: inUse('columnMapping'),
    async removeTraces(work) {
      const tx = await work.begin();
      const unmapped = withoutMapping(tx.config.metadata);
      checkPlainNames(tx.config.metadata, unmapped);
      tx.alter(unmapped);
      clusterBy(tx, clusteringOf(tx.base));
      await rewriteAll(work, tx, 'REMOVE COLUMN MAPPING');
    },
  },
  'coordinatedCommits-preview': {
    isUsedBy: inUse('coordinatedCommits-preview'),
    removeTraces: (work) => setAside(work, unset(COORDINATOR, COORDINATOR_CONF, TABLE_CONF)),
  },
  deletionVectors: {
    isUsedBy: ({ metadata }) => isOn(metadata, DELETION_VECTORS),
    isUsedByFile: (add) => add.deletionVector !== undefined,
    async removeTraces(work) {
      await setAside(work, unset(DELETION_VECTORS));
      const tx = await work.begin();
      const files = tx.snapshot?.files.filter(({ readDeletes }) => readDeletes) ?? [];
      if (files.length > 0) await rewriteAll(work, tx, 'REORG', files);
    },
  },
  domainMetadata: {
    isUsedBy: ({ domains }) => domains.size > 0,
    async removeTraces({ begin }) {
      const tx = await begin();
      for (const domain of tx.base?.domains.keys() ?? []) tx.setDomain(domain, undefined);
      await tx.commit({ name: 'DOMAIN METADATA CLEANUP' });
    },
  },
  inCommitTimestamp: byProperty(COMMIT_TIMES),
  rowTracking: {
    isUsedBy: ({ metadata }) => !isOn(metadata, ROW_TRACKING_SUSPENDED),
    isUsedByFile: (add) => add.baseRowId !== undefined,
    async removeTraces(work) {
      await setAside(work, { [ROW_TRACKING]: 'false', [ROW_TRACKING_SUSPENDED]: 'true' });
      await removeRowIds(work.begin);
    },
    finish(tx) {
      const keys = [ROW_TRACKING, ROW_TRACKING_SUSPENDED, ROW_ID_COLUMN, ROW_VERSION_COLUMN];
      tx.alter(configured(tx.config.metadata, unset(...keys)));
      if (tx.base?.domains.has(ROW_TRACKING_DOMAIN)) tx.setDomain(ROW_TRACKING_DOMAIN, undefined);
    },
  },
  typeWidening: WIDENING,
  'typeWidening-preview': WIDENING,
  v2Checkpoint: {
    isUsedBy: inUse('v2Checkpoint'),
    removeTraces: (work) => setAside(work, { [CHECKPOINT_POLICY]: 'classic' }),
  },
  vacuumProtocolCheck: UNUSED,
};

function inUse(feature: string): Removal['isUsedBy'] {
  return ({ metadata }) => usesFeature(metadata, feature);
}

function byProperty(key: string): Removal {
  return {
    isUsedBy: ({ metadata }) => isOn(metadata, key),
    removeTraces: (work) => setAside(work, unset(key)),
  };
}

/** Without `files`, rewrites all files, and conflicts with any that are added meanwhile. */
function rewriteAll(
  { rewrite }: FeatureWork,
  tx: Transaction,
  name: string,
  files?: readonly DataFile[],
): Promise<number> {
  return tx.run(async () => {
    if (!files) tx.read();
    await rewrite(tx, files ?? tx.snapshot?.files ?? []);
    return tx.commit({ name, changesData: false, keepsRowIds: true });
  });
}
