import type { Store } from '@lakegrep/core';
import { collect, hasCode, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { Action, AddFile, Metadata, Protocol, RemoveFile } from './actions.js';
import { corruptLog } from './log-error.js';
import { readCheckpoint, readJsonActions } from './log-files.js';
import type { Commit, Compaction, LogSegment } from './log-listing.js';
import { commitLocation, logFolder, resolvePath } from './paths.js';

/** What a log adds up to at one version. */
export interface LogState {
  readonly version: number;
  readonly protocol: Protocol;
  readonly metadata: Metadata;
  /** The live files, by path and deletion vector. */
  readonly files: ReadonlyMap<string, AddFile>;
}

/** Replays a segment, on top of `base` if that is the version before its first commit. */
export async function replay(
  store: Store,
  table: string,
  { version, checkpoint, commits }: LogSegment,
  base?: LogState,
): Promise<LogState> {
  let { protocol, metadata } = base ?? {};
  const files = new Map(base?.files);
  const apply = (actions: readonly Action[]): void => {
    // The order of the lines in a commit means nothing, so its removes go before its adds.
    for (const { remove } of actions) if (remove) files.delete(fileKey(table, remove));
    for (const action of actions) {
      protocol = action.protocol ?? protocol;
      metadata = action.metaData ?? metadata;
      if (action.add) files.set(fileKey(table, action.add), action.add);
    }
  };

  if (checkpoint)
    for await (const actions of readCheckpoint(store, table, checkpoint)) apply(actions);
  const read = (commit: Commit | Compaction): Promise<Action[][]> => readStep(store, table, commit);
  for await (const step of mapOrdered(commits, { width: REQUEST_WIDTH }, read)) step.forEach(apply);

  if (!protocol) throw corruptLog(logFolder(table), `version ${version} has no protocol`);
  if (!metadata) throw corruptLog(logFolder(table), `version ${version} has no metadata`);
  return { version, protocol, metadata, files };
}

/** A compaction is only a short cut, so the commits themselves stand in for one that is unsound. */
async function readStep(
  store: Store,
  table: string,
  step: Commit | Compaction,
): Promise<Action[][]> {
  if (!('first' in step))
    return [await readJsonActions(store, commitLocation(table, step.version))];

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
  const read = (version: number): Promise<Action[]> =>
    readJsonActions(store, commitLocation(table, version));
  return collect(mapOrdered(versions, { width: REQUEST_WIDTH }, read));
}

function fileKey(table: string, { path, deletionVector: vector }: RemoveFile): string {
  const vectorId = vector
    ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}`
    : '';
  return `${resolvePath(table, path)}\0${vectorId}`;
}
