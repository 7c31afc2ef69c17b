// Reads a table's new commits for what the catalog cannot see: other engines, and work by its path.
import {
  featuresOnIn,
  type Securable,
  settingFor,
  type TableAccess,
  UPGRADES,
} from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { json } from '@lakegrep/core/internal';
import { ENGINE, historyOf, type LogState, shownProperties } from '@lakegrep/delta-log/internal';
import type { Run } from '../statements/statement.js';
import { logOf, registered } from '../targets.js';

const MAX_CLIENT_LENGTH = 100;

export interface LogCheck {
  readonly state: LogState;
  /** The latest commit that was not lakegrep's, or that may not have been. */
  readonly foreign: TableAccess | undefined;
  /** The upgrades that it has had on. */
  readonly features: ReadonlySet<string>;
}

/** It starts where the last check that was saved ended. */
export async function checkLog(
  { workspace, compilation }: Run,
  object: Securable<'table'>,
): Promise<LogCheck> {
  const { catalog, store } = workspace;
  const table = registered(workspace, object);
  const log = logOf(table, await table.open(), 'An upgrade');
  const state = await log.state(store);
  const checked = catalog.observations.checkedVersion(object, state.metadata.id);
  const features = new Set(featuresOnIn(shownProperties(state)));
  let foreign: TableAccess | undefined;
  let oldest = { version: state.version + 1, time: catalog.clock() };
  const commits = checked < state.version ? historyOf(store, log, state.version) : [];
  for await (const { version, time, info, actions } of commits) {
    compilation.options.signal?.throwIfAborted();
    // An external table's past is no concern of the catalog's.
    const isEarlier = !object.details.isManaged && (foreign ?? time < catalog.usage.since(object));
    if (version <= checked || isEarlier) return { state, foreign, features };
    oldest = { version, time: Math.min(time, catalog.clock()) };
    if (info.engineInfo !== ENGINE) foreign ??= { client: clientIn(info), time: oldest.time };
    for (const { metaData, protocol } of actions) {
      if (!metaData && !protocol) continue;
      const config = { metadata: metaData ?? state.metadata, protocol: protocol ?? state.protocol };
      for (const feature of featuresOnIn(shownProperties(config))) features.add(feature);
    }
    const dropped = json.isObject(info.operationParameters) && info.operationParameters.featureName;
    for (const { feature } of UPGRADES) if (feature === dropped) features.add(feature);
  }
  if (oldest.version > checked + 1)
    foreign ??= { client: 'a writer whose commits the log no longer has', time: oldest.time };
  return { state, foreign, features };
}

export function saveCheck(
  { workspace: { catalog } }: Run,
  table: Securable<'table'>,
  check: LogCheck,
): void {
  const { state, foreign, features } = check;
  if (catalog.observations.checkedVersion(table, state.metadata.id) === state.version) return;
  catalog.transaction(() => {
    if (foreign) catalog.usage.noteAccess(table, foreign.client, foreign.time);
    catalog.observations.noteFeatures(table, features);
    catalog.observations.noteChecked(table, state.metadata.id, state.version);
  });
}

/** The log is about to go, and the schema's other tables may be waiting for what it shows. */
export async function checkBeforeDrop(run: Run, table: Securable<'table'>): Promise<void> {
  const isWatched =
    settingFor(run.workspace.catalog, table, 'upgrades.existingSchemas').value === 'true';
  try {
    if (isWatched && table.details.format === 'delta')
      saveCheck(run, table, await checkLog(run, table));
  } catch (error) {
    // A table that cannot be read can still be dropped.
    if (!(error instanceof LakegrepError)) throw error;
  }
}

function clientIn({ engineInfo }: json.JsonObject): string {
  return typeof engineInfo === 'string' && engineInfo
    ? engineInfo.slice(0, MAX_CLIENT_LENGTH)
    : 'another engine';
}
