// A range of a table's changes, as a snapshot, so that it is read and searched like any table.
import {
  type DataFile,
  type DeletedRows,
  type Field,
  LakegrepError,
  type Snapshot,
  type Store,
  typeName,
} from '@lakegrep/core';
import { storedName } from '@lakegrep/core/internal';
import type { FeedBound } from '@lakegrep/core/internal/formats';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { AddFile, FileAction, TableConfiguration } from '../actions.js';
import { seenAt } from '../coordination/staged-commits.js';
import { readDeletionVector } from '../deletion-vector.js';
import type { DeltaLog } from '../delta-log.js';
import { isWidened } from '../delta-schema.js';
import { FEED_FIELDS } from '../feed-fields.js';
import { dataFileMaker } from '../files/data-file.js';
import { CHANGE_FEED, isOn } from '../properties.js';
import { fieldsOf, partitionFields } from '../snapshot.js';
import { commitsIn, type HistoryEntry } from './history.js';

type FeedCommit = Omit<HistoryEntry, 'info'>;

/**
 * Returns the changes from `start` to `end`, inclusive. The rows have the columns that the table
 * had at `end`.
 */
export async function changeFeed(
  store: Store,
  log: DeltaLog,
  start: FeedBound,
  end?: FeedBound,
): Promise<Snapshot> {
  const latest = await log.state(store);
  const last =
    end === undefined || (typeof end === 'number' && end >= latest.version)
      ? latest
      : await log.stateAt(
          store,
          typeof end === 'number' ? { version: BigInt(end) } : { time: end },
        );
  const commits: HistoryEntry[] = [];
  for await (const commit of commitsIn(seenAt(store, log.table, latest), log.table, last.version)) {
    if (typeof start === 'number' ? commit.version < start : commit.time < start.getTime()) break;
    commits.push(commit);
  }
  const first = commits.reverse()[0]?.version;
  if (first === undefined) {
    const detail = `The range of changes starts after its end, which is version ${last.version}. Give an earlier start.`;
    throw new LakegrepError('DELTA_INVALID_CDC_RANGE', detail);
  }
  await checkFeed(store, log, commits, last, typeof start === 'number' ? start : first);
  return feedOf(log.table, log.outlineOf(store, last), last.metadata.partitionColumns, commits);
}

/** Refuses commits whose changes were not recorded, or cannot be read with the columns of `last`. */
export async function checkFeed(
  store: Store,
  log: DeltaLog,
  commits: readonly HistoryEntry[],
  last: TableConfiguration,
  start: number,
): Promise<void> {
  // This also refuses a start that the log no longer has.
  let state: TableConfiguration = await log.stateAt(store, { version: BigInt(start) });
  // A commit that replaces the table removes rows which have the columns of the version before.
  const [opening = []] = commits.map(({ actions }) => actions);
  if (
    opening.some(({ metaData }) => metaData) &&
    opening.some(({ remove }) => remove?.dataChange)
  ) {
    const before = await log.stateAt(store, { version: BigInt(start - 1) });
    checkColumns(start - 1, before, last, commits[0]?.info.operation === 'RESTORE');
  }
  for (const { version, actions } of commits) {
    for (const { protocol = state.protocol, metaData = state.metadata } of actions) {
      if (protocol !== state.protocol || metaData !== state.metadata)
        state = { protocol, metadata: metaData };
    }
    checkRecorded(version, state);
    checkColumns(version, state, last);
  }
}

/** `commits` are oldest first. */
export function feedOf(
  table: string,
  { tableId, version, schema }: Snapshot,
  partitionColumns: readonly string[],
  commits: readonly FeedCommit[],
): Snapshot {
  const partitions = partitionFields(schema, partitionColumns);
  const files = commits.flatMap((commit) => filesOf(table, commit, partitions));
  return { tableId, version, schema: [...schema, ...FEED_FIELDS], files };
}

function checkRecorded(version: number, { metadata }: TableConfiguration): void {
  if (isOn(metadata, CHANGE_FEED)) return;
  const detail = `Changes were not recorded at version ${version}. Start at a version where delta.enableChangeDataFeed was true.`;
  throw new LakegrepError('DELTA_MISSING_CHANGE_DATA', detail);
}

/** `mayLose` allows columns to have been removed from a table without column mapping. */
function checkColumns(
  version: number,
  state: TableConfiguration,
  last: TableConfiguration,
  mayLose = false,
): void {
  const { schemaString, partitionColumns } = state.metadata;
  const isSame =
    schemaString === last.metadata.schemaString &&
    partitionColumns.join() === last.metadata.partitionColumns.join();
  if (isSame || canBeReadAs(state, last, mayLose)) return;
  const detail = `The table's columns were replaced after version ${version}. Query the changes up to that version and after it separately.`;
  throw new LakegrepError('DELTA_CHANGE_DATA_FEED_INCOMPATIBLE_SCHEMA_CHANGE', detail);
}

/** Columns may have been added, renamed, dropped or widened, but not made anew under the same name. */
function canBeReadAs(
  state: TableConfiguration,
  last: TableConfiguration,
  mayLose: boolean,
): boolean {
  const before = fieldsOf(state);
  const after = fieldsOf(last);
  const keys = ({ metadata }: TableConfiguration, fields: Field[]): string =>
    partitionFields(fields, metadata.partitionColumns).map(storedName).join();
  const isKept = (old: Field): boolean => {
    const field = after.find((each) => storedName(each) === storedName(old));
    if (field)
      return (
        isWidened(last.metadata) ||
        (field.type.kind === old.type.kind &&
          (old.type.kind !== 'decimal' || typeName(old.type) === typeName(field.type)))
      );
    return (
      (mayLose || old.physicalName !== undefined) && !after.some(({ name }) => name === old.name)
    );
  };
  return keys(state, before) === keys(last, after) && before.every(isKept);
}

function filesOf(
  table: string,
  { version, time, actions }: FeedCommit,
  partitions: readonly Field[],
): DataFile[] {
  const when = [
    ['_commit_version', String(version)],
    ['_commit_timestamp', new Date(time).toISOString()],
  ] as const;
  const toDataFile = dataFileMaker(table, partitions);
  const toFile = (
    action: FileAction,
    type?: string,
    readDeletes?: DataFile['readDeletes'],
  ): DataFile => {
    if (partitions.length > 0 && !action.partitionValues) {
      const detail = `Version ${version} does not say which partition ${action.path} was in. Start at a later version.`;
      throw new LakegrepError('DELTA_MISSING_CHANGE_DATA', detail);
    }
    const add: AddFile = {
      modificationTime: 0,
      ...action,
      size: action.size ?? 0,
      partitionValues: action.partitionValues ?? {},
    };
    const file = toDataFile(add);
    const constants = new Map([
      ...file.constants,
      ...when,
      ...(type ? [['_change_type', type] as const] : []),
    ]);
    return {
      ...file,
      constants,
      sizeMayBeWrong: action.size === undefined,
      readDeletes: readDeletes ?? file.readDeletes,
    };
  };

  const recorded = actions.flatMap(({ cdc }) => cdc ?? []);
  if (recorded.length > 0) return recorded.map((file) => toFile(file));
  const byPath = (kind: 'add' | 'remove'): Map<string, FileAction> =>
    new Map(
      actions.flatMap(({ [kind]: file }) => (file?.dataChange ? [[file.path, file] as const] : [])),
    );
  const added = byPath('add');
  const removed = byPath('remove');
  const side = (
    own: Map<string, FileAction>,
    other: Map<string, FileAction>,
    type: string,
  ): DataFile[] =>
    [...own.values()].flatMap((file) => {
      const twin = other.get(file.path);
      if (!twin) return toFile(file, type);
      return twin.deletionVector
        ? toFile(file, type, (store) => liveOnlyIn(store, table, file, twin))
        : [];
    });
  return [...side(removed, added, 'delete'), ...side(added, removed, 'insert')];
}

/**
 * For a file where only the deletion vector changed: keeps the rows that are live in `file` and
 * deleted in `twin`.
 */
async function liveOnlyIn(
  store: Store,
  table: string,
  file: FileAction,
  twin: FileAction,
): Promise<DeletedRows> {
  const hidden = async ({ deletionVector }: FileAction): Promise<native.RowSet> =>
    deletionVector ? readDeletionVector(store, table, deletionVector) : new native.RowSet();
  const changed = (await hidden(twin)).difference(await hidden(file));
  return { removeFrom: (rows, base) => changed.findIn(rows, base) };
}
