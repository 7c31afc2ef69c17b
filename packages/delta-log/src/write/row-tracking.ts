import { LakegrepError, type Store } from '@lakegrep/core';
import { collect, json, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { AddFile, Domain, Metadata } from '../actions.js';
import { ROW_ID_COLUMN, ROW_VERSION_COLUMN } from '../lineage.js';
import { parsing } from '../log-error.js';
import type { LogState } from '../log-replay.js';
import { logFolder } from '../paths.js';
import { configured, isOn, ROW_TRACKING } from '../properties.js';
import type { SeenFiles } from './seen-files.js';
import { rowCountOf, withStatistics } from './statistics.js';

export const ROW_TRACKING_DOMAIN = 'delta.rowTracking';

/** Names the hidden columns of a table that keeps its row ids. Once given, the names stay. */
export function withLineageColumns(metadata: Metadata): Metadata {
  const { [ROW_ID_COLUMN]: ids, [ROW_VERSION_COLUMN]: versions } = metadata.configuration;
  if (!isOn(metadata, ROW_TRACKING) || (ids && versions)) return metadata;
  return configured(metadata, {
    [ROW_ID_COLUMN]: ids ?? `_row-id-col-${crypto.randomUUID()}`,
    [ROW_VERSION_COLUMN]: versions ?? `_row-commit-version-col-${crypto.randomUUID()}`,
  });
}

export function lacksRowIds({ baseRowId, defaultRowCommitVersion }: AddFile): boolean {
  return baseRowId === undefined || defaultRowCommitVersion === undefined;
}

export function withoutRowIds(add: AddFile): AddFile {
  return { ...add, baseRowId: undefined, defaultRowCommitVersion: undefined };
}

/**
 * Assigns row ids to the files for a commit that follows `latest`. This is redone for each attempt,
 * which is why a new row's id is never stored in its file.
 */
export async function withRowIds(
  store: Store,
  table: string,
  latest: LogState | undefined,
  files: readonly AddFile[],
  seen: SeenFiles,
): Promise<{ adds: AddFile[]; domain: Domain | undefined }> {
  const lacking = new Set(files.filter(lacksRowIds).map(({ path }) => path));
  // A backfill may have numbered a file since the transaction read it.
  const known = seen.withPaths(lacking);
  const counted = mapOrdered(files, { width: REQUEST_WIDTH }, async (add) => {
    const { baseRowId, defaultRowCommitVersion } = known.get(add.path) ?? add;
    const rows = baseRowId === undefined ? await rowCountOf(store, table, add) : 0;
    return { add, baseRowId, defaultRowCommitVersion, rows };
  });

  const before = highWaterMark(table, latest);
  const version = (latest?.version ?? -1) + 1;
  let mark = before;
  const adds = (await collect(counted)).map(({ add, rows, ...ids }) => ({
    ...(add.stats === undefined && rows > 0 ? withStatistics(add, { numRecords: rows }) : add),
    baseRowId: ids.baseRowId ?? (mark += rows) - rows + 1,
    defaultRowCommitVersion: ids.defaultRowCommitVersion ?? version,
  }));
  if (!Number.isSafeInteger(mark)) {
    const detail = `The row ids of ${table} have passed 2^53, which lakegrep cannot write. Write with an engine that can.`;
    throw new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
  }
  const configuration = JSON.stringify({ rowIdHighWaterMark: mark });
  const domain = { domain: ROW_TRACKING_DOMAIN, configuration, removed: false };
  return { adds, domain: mark > before ? domain : undefined };
}

export function highWaterMark(table: string, state: Pick<LogState, 'domains'> | undefined): number {
  const stored = state?.domains.get(ROW_TRACKING_DOMAIN)?.configuration ?? '{}';
  return parsing(logFolder(table), () =>
    Number(json.object(JSON.parse(stored), ROW_TRACKING_DOMAIN).rowIdHighWaterMark ?? -1),
  );
}
