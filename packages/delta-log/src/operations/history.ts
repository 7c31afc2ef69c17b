import type { Store } from '@lakegrep/core';
import { type json, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { Action } from '../actions.js';
import type { DeltaLog } from '../delta-log.js';
import { infoIn, readCommit } from '../log-files.js';
import { listLog } from '../log-listing.js';
import { stampIn, withFileTimes } from '../time-travel.js';

export interface HistoryEntry {
  readonly version: number;
  /** In milliseconds, as time travel sees it. */
  readonly time: number;
  readonly info: json.JsonObject;
  readonly actions: readonly Action[];
}

/** The commits that the log still has, newest first. Only those that are taken are read. */
export async function* historyOf(
  store: Store,
  log: DeltaLog,
  until = Infinity,
): AsyncGenerator<HistoryEntry> {
  yield* commitsIn(await log.view(store), log.table, until);
}

/** When a version was committed, or else the latest. */
export async function commitTime(
  store: Store,
  log: DeltaLog,
  version?: number,
): Promise<number | undefined> {
  for await (const { time } of historyOf(store, log, version)) return time;
  return undefined;
}

/** The history as a store shows it, without asking the table's coordinator. */
export async function* commitsIn(
  store: Store,
  table: string,
  until: number,
): AsyncGenerator<HistoryEntry> {
  const commits = withFileTimes((await listLog(store, table)).commits).filter(
    ({ version }) => version <= until,
  );
  yield* mapOrdered(
    commits.reverse(),
    { width: REQUEST_WIDTH, rampUp: true },
    async ({ version, time }) => {
      const actions = await readCommit(store, table, version);
      return { version, time: stampIn(actions) ?? time, info: infoIn(actions), actions };
    },
  );
}
