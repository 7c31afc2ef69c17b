import type { Store } from '@lakegrep/core';
import { collect, hasCode, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type {
  Action,
  AddFile,
  AppVersion,
  Domain,
  FileAction,
  RemoveFile,
  TableConfiguration,
} from './actions.js';
import type { StagedCommit } from './coordination/coordinator.js';
import { corruptLog } from './log-error.js';
import { readCheckpoint, readCommit, readJsonActions } from './log-files.js';
import type { LogSegment, Step } from './log-listing.js';
import { logFolder, resolvePath } from './paths.js';

/** What a log adds up to at one version. */
export interface LogState extends TableConfiguration {
  readonly version: number;
  /** The live files, by `fileKey`. */
  readonly files: ReadonlyMap<string, AddFile>;
  readonly applications: ReadonlyMap<string, AppVersion>;
  readonly domains: ReadonlyMap<string, Domain>;
  /** Those of its commits that were not backfilled when it was read. */
  readonly staged?: readonly StagedCommit[];
  /** From this version on, the log's folder has commits that the table's catalog never took. */
  readonly strayVersion?: number;
}

/**
 * Replays a segment, on top of `base` if that is the version before its first commit. Only clean-up
 * has a use for the files that were removed, which are put in `tombstones`.
 */
export async function replay(
  store: Store,
  table: string,
  { version, checkpoint, commits }: LogSegment,
  { base, tombstones }: { base?: LogState; tombstones?: Map<string, RemoveFile> } = {},
): Promise<LogState> {
  let { protocol, metadata } = base ?? {};
  const files = new Map(base?.files);
  const [applications, domains] = [new Map(base?.applications), new Map(base?.domains)];
  const apply = (actions: readonly Action[], isCommit: boolean): void => {
    // The order of the lines in a commit means nothing, so its removes go before its adds.
    for (const { remove } of actions) {
      if (!remove) continue;
      const key = fileKey(table, remove);
      // A checkpoint's tombstones say nothing about its own files.
      if (isCommit) files.delete(key);
      if (!files.has(key)) tombstones?.set(key, remove);
    }
    for (const { protocol: newer, metaData, add, txn, domainMetadata: domain } of actions) {
      protocol = newer ?? protocol;
      metadata = metaData ?? metadata;
      if (add) {
        const key = fileKey(table, add);
        files.set(key, add);
        tombstones?.delete(key);
      }
      if (txn) applications.set(txn.appId, txn);
      if (domain?.removed) domains.delete(domain.domain);
      else if (domain) domains.set(domain.domain, domain);
    }
  };

  const saved = checkpoint ? readCheckpoint(store, table, checkpoint, Boolean(tombstones)) : [];
  for await (const actions of saved) apply(actions, false);
  const read = (commit: Step): Promise<Action[][]> => readStep(store, table, commit);
  for await (const step of mapOrdered(commits, { width: REQUEST_WIDTH }, read)) {
    for (const actions of step) apply(actions, true);
  }

  if (!protocol) throw corruptLog(logFolder(table), `version ${version} has no protocol`);
  if (!metadata) throw corruptLog(logFolder(table), `version ${version} has no metadata`);
  return { version, protocol, metadata, files, applications, domains };
}

/** A compaction is only a short cut, so the commits themselves stand in for one that is unsound. */
async function readStep(store: Store, table: string, step: Step): Promise<Action[][]> {
  if (!('first' in step)) return [await readCommit(store, table, step.version)];

  const location = `${logFolder(table)}/${step.file.name}`;
  const actions = await readJsonActions(store, location).catch((error: unknown) => {
    if (!hasCode(error, 'DELTA_LOG_CORRUPT', 'FILE_NOT_FOUND')) throw error;
  });
  // Some writers leave in both the add and the remove of a file, and then neither can be trusted.
  const keys = actions
    ?.flatMap(({ add, remove }) => add ?? remove ?? [])
    .map((file) => fileKey(table, file));
  if (actions && new Set(keys).size === keys?.length) return [actions];

  const versions = Array.from(
    { length: step.version - step.first + 1 },
    (_, at) => step.first + at,
  );
  const read = (version: number): Promise<Action[]> => readCommit(store, table, version);
  return collect(mapOrdered(versions, { width: REQUEST_WIDTH }, read));
}

/** A file with another deletion vector is another file. */
export function fileKey(table: string, { path, deletionVector: vector }: FileAction): string {
  const vectorId = vector
    ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}`
    : '';
  return `${resolvePath(table, path)}\0${vectorId}`;
}
