// How a table takes up a commit coordinator, and keeps it.
import { LakegrepError, type Store } from '@lakegrep/core';
import type { Metadata, TableConfiguration } from '../actions.js';
import {
  CATALOG_MANAGED,
  CATALOG_TABLE_ID,
  COORDINATED_COMMITS,
  COORDINATION_KEYS,
  COORDINATOR,
  COORDINATOR_CONF,
  TABLE_CONF,
} from '../coordination/keys.js';
import { coordinatorName, routeOf } from '../coordination/route.js';
import { makeStagingFolder, strayCommit } from '../coordination/staged-commits.js';
import type { DeltaLog } from '../delta-log.js';
import type { LogState } from '../log-replay.js';
import { COMMIT_TIMES, configured, isOn } from '../properties.js';
import { featuresOf } from './table-features.js';

/** Refuses a table whose coordinator would not take a commit, before any file is written for one. */
export async function checkCoordinator(store: Store, log: DeltaLog, base: LogState): Promise<void> {
  if (base.strayVersion !== undefined) throw strayCommit(log.table, base.strayVersion);
  const { coordinator, table } = routeOf(store, log, base);
  await coordinator.commits(table);
}

/** For a change that a user asks for. Only DROP FEATURE takes a table from its coordinator. */
export function checkCoordinatorKept(before: TableConfiguration, after: Metadata): void {
  const name = coordinatorName(before);
  if (name === undefined) return;
  const changed = [...COORDINATION_KEYS, COMMIT_TIMES].find(
    (key) => before.metadata.configuration[key] !== after.configuration[key],
  );
  if (changed === undefined) return;
  const feature = name === CATALOG_MANAGED ? name : COORDINATED_COMMITS;
  const detail = `${changed} cannot change while the table's commits are coordinated. First DROP FEATURE '${feature}'.`;
  throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', detail);
}

/** Turns on what a coordinator depends on. */
export function withCoordinationNeeds(
  before: TableConfiguration,
  metadata: Metadata,
  asked: readonly string[],
): Metadata {
  const { [COORDINATOR]: named, [COORDINATOR_CONF]: conf } = metadata.configuration;
  const hasCatalog = [...featuresOf(before.protocol), ...asked].includes(CATALOG_MANAGED);
  if (named && hasCatalog) {
    const detail = `A table cannot have both ${CATALOG_MANAGED} and ${COORDINATOR}. Choose one.`;
    throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', detail);
  }
  if (conf && !named && conf !== before.metadata.configuration[COORDINATOR_CONF]) {
    throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', `Give ${COORDINATOR} with its conf.`);
  }
  const lacksTimes = (named ?? hasCatalog) && !isOn(metadata, COMMIT_TIMES);
  return lacksTimes ? configured(metadata, { [COMMIT_TIMES]: 'true' }) : metadata;
}

/** The metadata for the commit after `latest`. If that one names a coordinator, it is told first. */
export async function registered(
  store: Store,
  log: DeltaLog,
  latest: LogState | undefined,
  config: TableConfiguration,
): Promise<Metadata> {
  const name = coordinatorName(config);
  const { metadata } = config;
  if (name === undefined || coordinatorName(latest) !== undefined) return metadata;
  if (name === CATALOG_MANAGED && !log.coordinators[name]) {
    const detail = `${name} is for a catalog's managed tables, and ${log.table} was not opened as one.`;
    throw new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
  }
  const { coordinator, table } = routeOf(store, log, config);
  const given = await coordinator.register(
    { ...table, tableConf: {} },
    (latest?.version ?? -1) + 1,
  );
  await makeStagingFolder(store, log.table);
  return configured(
    metadata,
    name === CATALOG_MANAGED
      ? { [CATALOG_TABLE_ID]: given.tableId ?? null }
      : {
          [COORDINATOR_CONF]: metadata.configuration[COORDINATOR_CONF] ?? '{}',
          [TABLE_CONF]: JSON.stringify(given),
        },
  );
}
