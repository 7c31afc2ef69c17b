import type { Store } from '@lakegrep/core';
import { mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { Action, AddFile, Metadata, Protocol, RemoveFile } from './actions.js';
import { corruptLog } from './log-error.js';
import { readCheckpoint, readJsonActions } from './log-files.js';
import type { Commit, LogSegment } from './log-listing.js';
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
  const read = (commit: Commit): Promise<Action[]> =>
    readJsonActions(store, commitLocation(table, commit.version));
  for await (const actions of mapOrdered(commits, { width: REQUEST_WIDTH }, read)) apply(actions);

  if (!protocol) throw corruptLog(logFolder(table), `version ${version} has no protocol`);
  if (!metadata) throw corruptLog(logFolder(table), `version ${version} has no metadata`);
  return { version, protocol, metadata, files };
}

function fileKey(table: string, { path, deletionVector: vector }: RemoveFile): string {
  const vectorId = vector
    ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}`
    : '';
  return `${resolvePath(table, path)}\0${vectorId}`;
}
