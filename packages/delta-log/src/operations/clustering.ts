import { type Field, LakegrepError, typeName } from '@lakegrep/core';
import { json, sqlName, storedName } from '@lakegrep/core/internal';
import type { ColumnPath } from '@lakegrep/core/internal/formats';
import type { TableConfiguration } from '../actions.js';
import { parsing } from '../log-error.js';
import type { LogState } from '../log-replay.js';
import { configured, isOn } from '../properties.js';
import { fieldsOf } from '../snapshot.js';
import { leafPaths } from '../write/layout.js';
import { featuresOf } from '../write/table-features.js';
import type { Transaction } from '../write/transaction.js';

export const CLUSTERING_DOMAIN = 'delta.clustering';
/** The property of a table whose clustering columns are chosen for it. */
export const CLUSTER_BY_AUTO = 'clusterByAuto';
const MAX_COLUMNS = 4;

/** The columns by which a table is clustered, under their current names. */
export function clusteringOf(state: LogState | undefined): string[][] {
  const stored = state?.domains.get(CLUSTERING_DOMAIN)?.configuration;
  if (!state || !stored) return [];
  const names = parsing(`The domain ${CLUSTERING_DOMAIN} in the table's log`, () => {
    const { clusteringColumns = [] } = json.object(JSON.parse(stored), CLUSTERING_DOMAIN);
    // Spark writes each as a list of names, and the specification as one name.
    return json.list(clusteringColumns, 'clusteringColumns', (column) => [column].flat().join('.'));
  });
  const leaves = leafPaths(fieldsOf(state));
  return names.flatMap((name) => {
    const path = leaves.find((each) => each.map(storedName).join('.') === name);
    return path ? [path.map((field) => field.name)] : [];
  });
}

/** With no columns, the table is no longer clustered. No file is rewritten until OPTIMIZE. */
export function clusterBy(tx: Transaction, columns: readonly ColumnPath[]): void {
  if (columns.length === 0 && !tx.base?.domains.has(CLUSTERING_DOMAIN)) return;
  checkUnpartitioned(tx);
  if (columns.length > MAX_COLUMNS) {
    throw new LakegrepError(
      'DELTA_CLUSTER_BY_INVALID',
      `CLUSTER BY takes at most ${MAX_COLUMNS} columns.`,
    );
  }
  tx.alter(tx.config.metadata, ['clustering']);
  const clusteringColumns = orderablePaths(tx, columns).map((path) => path.map(storedName));
  tx.setDomain(
    CLUSTERING_DOMAIN,
    JSON.stringify({ clusteringColumns, domainName: CLUSTERING_DOMAIN }),
  );
}

/** Applies CLUSTER BY: either these columns, or `auto` to let lakegrep choose. */
export function clusterByChoice(tx: Transaction, choice: readonly ColumnPath[] | 'auto'): void {
  const isAuto = choice === 'auto';
  tx.alter(configured(tx.config.metadata, { [CLUSTER_BY_AUTO]: isAuto ? 'true' : null }));
  if (isAuto) checkUnpartitioned(tx);
  else clusterBy(tx, choice);
}

function checkUnpartitioned({ config }: Transaction): void {
  if (config.metadata.partitionColumns.length === 0) return;
  const detail = 'A table cannot be both partitioned and clustered. Choose one.';
  throw new LakegrepError('DELTA_CLUSTER_BY_INVALID', detail);
}

/** Ordering helps only by a column that has statistics. */
export function orderablePaths(tx: Transaction, columns: readonly ColumnPath[]): Field[][] {
  const { fields, partitionFields, statisticsColumns } = tx.layout;
  const leaves = leafPaths(fields.filter((field) => !partitionFields.includes(field)));
  const keyOf = (path: ColumnPath): string => sqlName(path).toLowerCase();
  return columns.map((column, n) => {
    const at = leaves.findIndex((path) => keyOf(path.map(({ name }) => name)) === keyOf(column));
    const path = leaves[at];
    const type = path?.at(-1)?.type;
    const isOrderable = type && !/^(array|map|binary|boolean|variant|void)$/.test(type.kind);
    const isFirst = columns.findIndex((other) => keyOf(other) === keyOf(column)) === n;
    if (path && isOrderable && isFirst && at < statisticsColumns) return path;
    const found = type ? `, and this is ${typeName(type)}` : '';
    const why = isOrderable
      ? isFirst
        ? 'it has no statistics. Raise delta.dataSkippingNumIndexedCols'
        : 'it is named twice'
      : `ordering needs a non-partition column of numbers, strings or times${found}`;
    throw new LakegrepError(
      'DELTA_CLUSTER_BY_INVALID',
      `Files cannot be ordered by ${sqlName(column)}: ${why}.`,
    );
  });
}

/**
 * True if the table has automatic clustering turned on, but does not have the clustering feature
 * yet.
 */
export function awaitsClustering({ protocol, metadata }: TableConfiguration): boolean {
  return isOn(metadata, CLUSTER_BY_AUTO) && !featuresOf(protocol).includes('clustering');
}
