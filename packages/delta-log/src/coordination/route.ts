// From what a table says of itself to the coordinator that takes its next commit.
import { LakegrepError, type Store } from '@lakegrep/core';
import { json } from '@lakegrep/core/internal';
import type { TableConfiguration } from '../actions.js';
import type { CommitCoordinator, CoordinatedTable, Coordinators } from './coordinator.js';
import { dynamoDb } from './dynamodb/lazy-coordinator.js';
import { fileSystem } from './file-system.js';
import {
  CATALOG_MANAGED,
  CATALOG_TABLE_ID,
  COORDINATED_COMMITS,
  COORDINATOR,
  COORDINATOR_CONF,
  TABLE_CONF,
} from './keys.js';

const BUILT_IN: Coordinators = { dynamodb: dynamoDb() };

/** Where a log is, and the coordinators that it may name. */
export interface LogAddress {
  readonly table: string;
  readonly coordinators: Coordinators;
}

export interface CommitRoute {
  readonly coordinator: CommitCoordinator;
  readonly table: CoordinatedTable;
}

/** Undefined for the file system. */
export function coordinatorName(config: TableConfiguration | undefined): string | undefined {
  const features = config?.protocol.writerFeatures ?? [];
  if (features.includes(CATALOG_MANAGED)) return CATALOG_MANAGED;
  const named = config?.metadata.configuration[COORDINATOR];
  return (features.includes(COORDINATED_COMMITS) && named) || undefined;
}

export function routeOf(
  store: Store,
  log: LogAddress,
  config: TableConfiguration | undefined,
): CommitRoute {
  const name = coordinatorName(config);
  const location = log.table;
  if (name === undefined) {
    return { coordinator: fileSystem, table: { store, location, conf: {}, tableConf: {} } };
  }
  const coordinator = new Map(Object.entries({ ...BUILT_IN, ...log.coordinators })).get(name);
  if (!coordinator) throw missing(location, name);
  const properties = config?.metadata.configuration ?? {};
  const mapIn = (key: string): Record<string, string> => {
    const map = parseConf(properties[key] ?? '{}');
    if (map) return map;
    const detail = `The ${key} of ${location} is not a JSON object of strings.`;
    throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', detail);
  };
  const tableConf =
    name === CATALOG_MANAGED ? { tableId: properties[CATALOG_TABLE_ID] ?? '' } : mapIn(TABLE_CONF);
  return { coordinator, table: { store, location, conf: mapIn(COORDINATOR_CONF), tableConf } };
}

export function parseConf(text: string): Record<string, string> | undefined {
  try {
    const entries = Object.entries(json.object(JSON.parse(text), ''));
    return Object.fromEntries(entries.map(([key, value]) => [key, json.text(value, key)]));
  } catch {
    return undefined;
  }
}

function missing(table: string, name: string): LakegrepError {
  if (name === CATALOG_MANAGED) {
    const detail = `${table} has the feature ${name}, so only its catalog knows its latest version. Open it by its name in that catalog.`;
    return new LakegrepError('UNSUPPORTED_READER_FEATURE', detail);
  }
  const detail = `The commits of ${table} go through a coordinator named ${name}. lakegrep has dynamodb, and a program can give it others.`;
  return new LakegrepError('COMMIT_COORDINATOR_UNKNOWN', detail);
}
