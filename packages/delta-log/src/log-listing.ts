import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import { groupBy, ignoreUnlisted, listFiles } from '@lakegrep/core/internal';
import { corruptLog } from './log-error.js';
import { probeLog, readCheckpointHint } from './log-probe.js';
import { logFolder, padVersion } from './paths.js';

export interface ListedCommit {
  readonly version: number;
  readonly file: FileEntry;
}

export interface Checkpoint {
  readonly version: number;
  readonly parts: readonly FileEntry[];
}

/** A file that stands for the commits from `first` to `version`. */
export interface Compaction extends ListedCommit {
  readonly first: number;
}

/** What a log folder holds, oldest first. A checkpoint that lacks a part is left out. */
export interface LogListing {
  readonly commits: readonly ListedCommit[];
  readonly compactions: readonly Compaction[];
  readonly checkpoints: readonly Checkpoint[];
}

export type ReplayStep = { readonly version: number; readonly file?: FileEntry } | Compaction;

/** The files whose replay gives one version. */
export interface LogSegment {
  readonly version: number;
  readonly checkpoint: Checkpoint | undefined;
  readonly commits: readonly ReplayStep[];
}

const COMMIT = /^\d{20}\.json$/;
const COMPACTION = /^\d{20}\.\d{20}\.compacted\.json$/;
const SINGLE_CHECKPOINT = /^\d{20}\.checkpoint\.(?:parquet|[^.]+\.(?:json|parquet))$/;
const CHECKPOINT_PART = /^(\d{20})\.checkpoint\.\d{10}\.(\d{10})\.parquet$/;

export async function listLog(store: Store, table: string, from = 0): Promise<LogListing> {
  const listed = await listFiles(store, logFolder(table), padVersion(from)).catch(ignoreUnlisted);
  const files = listed ?? (await probeLog(store, table, from));
  const versionOf = (name: string): number => Number(name.slice(0, 20));
  const commits = files
    .filter((file) => COMMIT.test(file.name))
    .map((file) => ({ version: versionOf(file.name), file }));

  const compactions = files
    .filter((file) => COMPACTION.test(file.name) && file.size > 0)
    .map((file) => ({
      first: versionOf(file.name),
      version: versionOf(file.name.slice(21)),
      file,
    }));

  // A writer that died can leave a checkpoint of no bytes.
  const written = files.filter((file) => file.size > 0);
  const checkpoints: Checkpoint[] = written
    .filter((file) => SINGLE_CHECKPOINT.test(file.name))
    .map((file) => ({ version: versionOf(file.name), parts: [file] }));
  const pieces = written.filter((file) => CHECKPOINT_PART.test(file.name));
  for (const [set, parts] of groupBy(pieces, (f) => f.name.replace(CHECKPOINT_PART, '$1$2'))) {
    if (parts.length === Number(set.slice(20)))
      checkpoints.push({ version: versionOf(set), parts });
  }
  return { commits, compactions, checkpoints: checkpoints.sort((a, b) => a.version - b.version) };
}

/** Lists enough of the log to read `version`, or the latest, skipping what it can of a long one. */
export async function listFromCheckpoint(
  store: Store,
  table: string,
  version = Infinity,
): Promise<LogListing> {
  const hint = (await readCheckpointHint(store, table))?.version;
  if (hint !== undefined && hint <= version) {
    const listing = await listLog(store, table, hint);
    if (listing.checkpoints.some((checkpoint) => checkpoint.version <= version)) return listing;
  }
  return listLog(store, table);
}

export function latestVersion({ commits, checkpoints }: LogListing): number | undefined {
  const latest = Math.max(commits.at(-1)?.version ?? -1, checkpoints.at(-1)?.version ?? -1);
  return latest < 0 ? undefined : latest;
}

export function segmentAt(table: string, listing: LogListing, version: number): LogSegment {
  const latest = latestVersion(listing) ?? -1;
  const checkpoint = listing.checkpoints.findLast((found) => found.version <= version);
  const byVersion = new Map(listing.commits.map((commit) => [commit.version, commit]));
  const commits: ListedCommit[] = [];
  let missing = checkpoint ? checkpoint.version + 1 : 0;
  for (;;) {
    if (missing > version) return { version, checkpoint, commits };
    const fits = (found: Compaction): boolean =>
      found.first === missing && found.version >= missing && found.version <= version;
    const next = listing.compactions.findLast(fits) ?? byVersion.get(missing);
    if (!next) break;
    commits.push(next);
    missing = next.version + 1;
  }

  if (version === latest) throw corruptLog(logFolder(table), `commit ${missing} is missing`);
  const why = version > latest ? '' : `: the log no longer has commit ${missing}`;
  const detail = `${table} has no version ${version}${why}. Its latest version is ${latest}.`;
  throw new LakegrepError('VERSION_NOT_FOUND', detail);
}
