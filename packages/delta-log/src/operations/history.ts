import type { Store } from '@lakegrep/core';
import { type json, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { CommitRecord } from '@lakegrep/core/internal/formats';
import type { LogAction } from '../actions.js';
import type { DeltaLog } from '../delta-log.js';
import { infoIn, readCommit } from '../log-files.js';
import { listLog } from '../log-listing.js';
import type { LogState } from '../log-replay.js';
import { shownProperties } from '../properties.js';
import { stampIn, withFileTimes } from '../time-travel.js';
import { ENGINE } from '../write/commit-file.js';

export interface HistoryEntry {
  readonly version: number;
  /** Milliseconds since 1970: the commit time that time travel uses. */
  readonly time: number;
  readonly info: json.JsonObject;
  readonly actions: readonly LogAction[];
}

/** The commits that the log still has, newest first. They are read on demand. */
export async function* historyOf(
  store: Store,
  log: DeltaLog,
  until = Infinity,
): AsyncGenerator<HistoryEntry> {
  yield* commitsIn(await log.view(store), log.table, until);
}

/** Returns the commit time of `version`, or by default of the latest version. */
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

/** With `latest`, the history starts at that version, and says how each commit changed the properties. */
export async function* commitRecords(
  store: Store,
  log: DeltaLog,
  latest: LogState | undefined,
): AsyncGenerator<CommitRecord> {
  for await (const { version, time, info, actions } of historyOf(store, log, latest?.version)) {
    const newProperties = actions.flatMap(({ metaData, protocol }) =>
      latest && (metaData ?? protocol)
        ? [
            shownProperties({
              metadata: metaData ?? latest.metadata,
              protocol: protocol ?? latest.protocol,
            }),
          ]
        : [],
    );
    yield { version, time, info, isByLakegrep: info.engineInfo === ENGINE, newProperties };
  }
}
