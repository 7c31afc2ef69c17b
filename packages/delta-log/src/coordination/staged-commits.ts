// Commits that a coordinator has accepted, and that are not in the log's own folder yet.
import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import {
  asBuffer,
  hasCode,
  ignoreMissing,
  ignoreUnlisted,
  isUrl,
  listFiles,
} from '@lakegrep/core/internal';
import { corruptLog } from '../log-error.js';
import type { LogState } from '../log-replay.js';
import { commitLocation, commitName, logFolder, padVersion } from '../paths.js';
import type { StagedCommit } from './coordinator.js';

const STAGED_NAME = /^\d{20}\.[\w-]+\.json$/;

/** The second is where delta-spark put them before 4.0.0. */
export function stagingFolders(table: string): [current: string, earlier: string] {
  return [`${logFolder(table)}/_staged_commits`, `${logFolder(table)}/_commits`];
}

/** On a disk, Spark cannot stage a commit unless the folder is there. */
export async function makeStagingFolder(store: Store, table: string): Promise<void> {
  if (!isUrl(table)) await store.putIfAbsent(`${stagingFolders(table)[0]}/.keep`, new Uint8Array());
}

export async function stage(
  store: Store,
  table: string,
  { version, timestamp }: Pick<StagedCommit, 'version' | 'timestamp'>,
  content: Uint8Array,
): Promise<StagedCommit> {
  const name = `${padVersion(version)}.${crypto.randomUUID()}.json`;
  await store.putIfAbsent(`${stagingFolders(table)[0]}/${name}`, content);
  return { version, name, size: content.length, modifiedAt: Date.now(), timestamp };
}

/**
 * Deletes a staged commit that is known to have lost. Failure is ignored, since the file is
 * harmless.
 */
export function unstage(store: Store, table: string, { name }: StagedCommit): Promise<void> {
  return store.delete(`${stagingFolders(table)[0]}/${name}`).catch(() => undefined);
}

/**
 * Whether any commit after `version` is staged. A commit is staged before it is accepted, and the
 * file remains after backfill. So if there is none, `version` is the latest, and a reader needs no
 * access to the coordinator.
 */
export async function hasStagedAfter(
  store: Store,
  table: string,
  version: number,
): Promise<boolean> {
  const listings = await Promise.all(
    stagingFolders(table).map((folder) =>
      listFiles(store, folder, padVersion(version + 1)).catch(ignoreUnlisted),
    ),
  );
  return listings.some((files) => files?.some(({ name }) => STAGED_NAME.test(name)));
}

async function readStaged(
  store: Store,
  table: string,
  { version, name }: StagedCommit,
): Promise<Uint8Array> {
  for (const folder of STAGED_NAME.test(name) ? stagingFolders(table) : []) {
    try {
      return await store.read(`${folder}/${name}`);
    } catch (error) {
      if (!hasCode(error, 'FILE_NOT_FOUND')) throw error;
    }
  }
  throw corruptLog(logFolder(table), `the staged file ${name} of version ${version} is missing`);
}

/** Copies staged commits into the log, in order. Any number of writers may do so at once. */
export async function backfill(
  store: Store,
  table: string,
  commits: readonly StagedCommit[] = [],
): Promise<void> {
  for (const commit of commits) {
    const content = await readStaged(store, table, commit);
    if (await store.putIfAbsent(commitLocation(table, commit.version), content)) continue;
    if (await isDisplaced(store, table, commit)) throw strayCommit(table, commit.version);
  }
}

/** Whether the log has a different commit at this commit's version. */
export async function isDisplaced(
  store: Store,
  table: string,
  commit: StagedCommit,
): Promise<boolean> {
  const textOf = (bytes: Uint8Array): string => asBuffer(bytes).toString().trim();
  const published = await store.read(commitLocation(table, commit.version)).catch(ignoreMissing);
  return (
    published !== undefined && textOf(published) !== textOf(await readStaged(store, table, commit))
  );
}

export function strayCommit(table: string, version: number): LakegrepError {
  const detail = `${commitLocation(table, version)} is not a commit that the table's coordinator accepted. Restore the catalog that accepted it, or remove the log's files from that version on.`;
  return new LakegrepError('COMMIT_COORDINATOR_FAILURE', detail);
}

/** The store as it would be if the log ended at this state, with all of its commits backfilled. */
export function seenAt(
  store: Store,
  table: string,
  state: Pick<LogState, 'version' | 'staged' | 'strayVersion'> | undefined,
): Store {
  if (!state?.staged?.length && state?.strayVersion === undefined) return store;
  const staged = new Map(state.staged?.map((each) => [commitLocation(table, each.version), each]));
  return {
    read(location) {
      const commit = staged.get(location);
      return commit ? readStaged(store, table, commit) : store.read(location);
    },
    async list(folder, from = '') {
      const entries = await store.list(folder, from);
      if (folder !== logFolder(table)) return entries;
      const shown = entries.filter(
        ({ name }) =>
          !staged.has(`${folder}/${name}`) &&
          !(parseInt(name) >= (state.strayVersion ?? state.version + 1)),
      );
      const more = [...staged.values()].map(entryOf).filter(({ name }) => name >= from);
      return [...shown, ...more].sort((a, b) => (a.name < b.name ? -1 : 1));
    },
    stat: store.stat.bind(store),
    readRanges: store.readRanges.bind(store),
    putIfAbsent: store.putIfAbsent.bind(store),
    delete: store.delete.bind(store),
  };
}

function entryOf({ version, name, size, modifiedAt }: StagedCommit): FileEntry {
  return { kind: 'file', name: commitName(version), size, modifiedAt, stamp: name };
}
