import type { LogAction, AddFile, FileAction } from '../actions.js';
import { resolvePath } from '../paths.js';

/** The last that a run of commits did to each file, by `fileKey`. */
export type FileChanges = Map<string, Pick<LogAction, 'add' | 'remove'>>;

/** A file with another deletion vector is another file. */
export function fileKey(table: string, { path, deletionVector: vector }: FileAction): string {
  const vectorId = vector
    ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}`
    : '';
  return `${resolvePath(table, path)}\0${vectorId}`;
}

/** A checkpoint must not list a file twice, but one that does would double its rows. The later stands. */
export function distinctFiles(table: string, adds: readonly AddFile[]): AddFile[] {
  return [...new Map(adds.map((add) => [fileKey(table, add), add])).values()];
}

/** The order of the lines in a commit means nothing, so its removes go before its adds. */
export function noteCommit(
  table: string,
  changes: FileChanges,
  commit: readonly LogAction[],
): void {
  for (const { remove } of commit) if (remove) changes.set(fileKey(table, remove), { remove });
  for (const { add } of commit) if (add) changes.set(fileKey(table, add), { add });
}

export function addsIn(changes: FileChanges): AddFile[] {
  return [...changes.values()].flatMap(({ add }) => add ?? []);
}

/** How many files a commit adds to its table. One that changes no data and removes none lists old ones again. */
export function growthBy(commit: readonly LogAction[]): number {
  const removed = commit.filter(({ remove }) => remove).length;
  return commit.filter(({ add }) => add && (add.dataChange || removed > 0)).length - removed;
}
