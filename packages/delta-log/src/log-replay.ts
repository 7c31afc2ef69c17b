import type { Store } from '@lakegrep/core';
import { collect, hasCode, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { LogAction, AppVersion, Domain, TableConfiguration } from './actions.js';
import type { StagedCommit } from './coordination/coordinator.js';
import { type FileChanges, fileKey, growthBy, noteCommit } from './files/file-changes.js';
import { LiveFiles } from './files/live-files.js';
import { OpenCheckpoint } from './files/open-checkpoint.js';
import { corruptLog } from './log-error.js';
import { readCommit, readJsonActions } from './log-files.js';
import type { LogSegment, ReplayStep } from './log-listing.js';
import { logFolder } from './paths.js';

/** What a log adds up to at one version. */
export interface LogState extends TableConfiguration {
  readonly version: number;
  /** Read them through `DeltaLog`, which gets over a checkpoint that has been cleaned up. */
  readonly files: LiveFiles;
  readonly applications: ReadonlyMap<string, AppVersion>;
  readonly domains: ReadonlyMap<string, Domain>;
  /** Those of its commits that were not backfilled when it was read. */
  readonly staged?: readonly StagedCommit[];
  /** From this version on, the log's folder has commits that the table's catalog never took. */
  readonly strayVersion?: number;
}

/** Replays a segment, on top of `base` if that is the version before its first commit. */
export async function replay(
  store: Store,
  table: string,
  segment: LogSegment,
  base?: LogState,
): Promise<LogState> {
  const { version } = segment;
  const [checkpoint, later] = await Promise.all([
    segment.checkpoint && OpenCheckpoint.open(store, table, segment.checkpoint),
    readSteps(store, table, segment.commits),
  ]);
  let { protocol, metadata } = base ?? {};
  const applications = new Map(base?.applications);
  const domains = new Map(base?.domains);
  for (const action of [...(checkpoint?.actions ?? []), ...later.others]) {
    const { txn, domainMetadata: domain } = action;
    protocol = action.protocol ?? protocol;
    metadata = action.metaData ?? metadata;
    if (txn) applications.set(txn.appId, txn);
    if (domain?.removed) domains.delete(domain.domain);
    else if (domain) domains.set(domain.domain, domain);
  }

  if (!protocol) throw corruptLog(logFolder(table), `version ${version} has no protocol`);
  if (!metadata) throw corruptLog(logFolder(table), `version ${version} has no metadata`);
  const files = (base?.files ?? LiveFiles.at(table, checkpoint)).after(later.changes, later.growth);
  return { version, protocol, metadata, files, applications, domains };
}

/** What a run of commits adds up to. */
interface CommitRun {
  readonly changes: FileChanges;
  /** How many more files it leaves than it found. */
  readonly growth: number;
  /** The actions on the table itself, in order. */
  readonly others: readonly LogAction[];
}

export async function readSteps(
  store: Store,
  table: string,
  steps: readonly ReplayStep[],
): Promise<CommitRun> {
  const changes: FileChanges = new Map();
  const others: LogAction[] = [];
  let growth = 0;
  const read = (step: ReplayStep): Promise<LogAction[][]> => readStep(store, table, step);
  for await (const commits of mapOrdered(steps, { width: REQUEST_WIDTH }, read)) {
    for (const commit of commits) {
      noteCommit(table, changes, commit);
      growth += growthBy(commit);
      for (const action of commit) {
        if (action.protocol ?? action.metaData ?? action.txn ?? action.domainMetadata)
          others.push(action);
      }
    }
  }
  return { changes, growth, others };
}

/** A compaction is only a short cut, so the commits themselves stand in for one that is unsound. */
async function readStep(store: Store, table: string, step: ReplayStep): Promise<LogAction[][]> {
  if (!('first' in step)) return [await readCommit(store, table, step.version, step.file?.stamp)];

  const location = `${logFolder(table)}/${step.file.name}`;
  const actions = await readJsonActions(store, location, step.file.stamp).catch(
    (error: unknown) => {
      if (!hasCode(error, 'DELTA_LOG_CORRUPT', 'FILE_NOT_FOUND')) throw error;
    },
  );
  // Some writers leave in both the add and the remove of a file, and then neither can be trusted.
  const keys = actions
    ?.flatMap(({ add, remove }) => add ?? remove ?? [])
    .map((file) => fileKey(table, file));
  if (actions && new Set(keys).size === keys?.length) return [actions];

  const versions = Array.from(
    { length: step.version - step.first + 1 },
    (_, at) => step.first + at,
  );
  const read = (version: number): Promise<LogAction[]> => readCommit(store, table, version);
  return collect(mapOrdered(versions, { width: REQUEST_WIDTH }, read));
}
