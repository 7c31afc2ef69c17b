// The upgrades that a managed table starts with.
import {
  defaultsOf,
  featuresOnIn,
  isOnIn,
  obstacleTo,
  type Securable,
  type Upgrade,
  UPGRADES,
} from '@lakegrep/catalog/internal';
import { present } from '@lakegrep/core/internal';
import {
  shownProperties,
  type TableConfiguration,
  type Transaction,
} from '@lakegrep/delta-log/internal';
import type { Workspace } from '../workspace.js';

/** Gives a table that is being defined those of the upgrades that its definition leaves room for. */
export function inherit(tx: Transaction, upgrades: readonly Upgrade[], isClustered: boolean): void {
  const isLaidOut = isClustered || tx.config.metadata.partitionColumns.length > 0;
  const shape = { properties: shownProperties(tx.config), isLaidOut };
  const taken = upgrades.filter((upgrade) => obstacleTo(upgrade, shape) === undefined);
  if (taken.length > 0) tx.setProperties(propertiesFor(taken));
}

export function propertiesFor(upgrades: readonly Upgrade[]): Record<string, string> {
  return Object.fromEntries(upgrades.map(({ key, value }) => [key, value]));
}

/** A table that is replaced keeps what it has without anyone having asked for it. */
export function keptUpgrades(
  { catalog }: Workspace,
  table: Securable<'table'>,
  config: TableConfiguration,
): Upgrade[] {
  const defaults = defaultsOf(catalog, present(table.parent));
  const had = catalog.observations.features(table);
  return UPGRADES.filter(
    (upgrade) =>
      isOnIn(shownProperties(config), upgrade) &&
      (defaults.includes(upgrade) || had.get(upgrade.feature)),
  );
}

export function noteUpgrades(
  workspace: Workspace,
  table: Securable<'table'> | undefined,
  config: TableConfiguration,
): void {
  if (table?.details.isManaged)
    workspace.catalog.observations.noteFeatures(table, featuresOnIn(shownProperties(config)));
}
