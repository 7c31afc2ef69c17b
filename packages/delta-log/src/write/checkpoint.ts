// A checkpoint is written as a stream, so that no more than one row group is in memory.
import type { Field, Store } from '@lakegrep/core';
import { isUrl, sum } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { type LogAction, type Sidecar, spellAction } from '../actions.js';
import { REMOVE_COLUMN, TABLE_COLUMNS } from '../checkpoint-schema.js';
import { backfill } from '../coordination/staged-commits.js';
import type { DeltaLog } from '../delta-log.js';
import { FILE_COUNT_TAG, SUMMARY_TAG } from '../files/open-checkpoint.js';
import { readCheckpointHint } from '../log-probe.js';
import type { LogState } from '../log-replay.js';
import { logFolder, padVersion } from '../paths.js';
import { retention, wantsV2Checkpoints } from '../properties.js';
import { addColumnOf } from './checkpoint-adds.js';
import { type CheckpointGroup, encodeGroups, GROUP_ROWS } from './checkpoint-groups.js';

/** What `_last_checkpoint` says besides the version. */
interface Written {
  size: number;
  numOfAddFiles: number;
  v2Checkpoint?: Sidecar;
}

export async function writeCheckpoint(
  store: Store,
  log: DeltaLog,
  version: number,
  groupRows = GROUP_ROWS,
): Promise<void> {
  // Only a version that is in the log may have a checkpoint.
  await backfill(store, log.table, (await log.state(store)).staged);
  const state = await log.stateAt(store, { version: BigInt(version) });
  const adds = await addColumnOf(state, () => log.adds(store, state));
  const groupsOf = (first: LogAction[], more: readonly Field[]): AsyncIterable<CheckpointGroup> => {
    const columns = [...more, ...adds.column, ...REMOVE_COLUMN];
    return encodeGroups(thenFiles(first, store, log, state), columns, adds, groupRows);
  };
  const folder = logFolder(log.table);
  const others = tableActions(state);
  const written = wantsV2Checkpoints(state.metadata)
    ? await putWithSidecars(store, folder, version, others, groupsOf([], []))
    : await putClassic(store, folder, version, groupsOf(others, TABLE_COLUMNS));
  if (written) await writeHint(store, log.table, { version, ...written });
}

function tableActions({ protocol, metadata, applications, domains }: LogState): LogAction[] {
  const since = Date.now() - retention(metadata, 'delta.setTransactionRetentionDuration');
  const recent = [...applications.values()].filter(({ lastUpdated = 0 }) => lastUpdated >= since);
  return [
    { protocol },
    { metaData: metadata },
    ...recent.map((txn) => ({ txn })),
    ...[...domains.values()].map((domainMetadata) => ({ domainMetadata })),
  ];
}

/**
 * The files keep the order in which they were committed, so a row group of logs spans little time.
 * Tombstones go first: a reader that replays the rows in order then lets none hide a live file.
 */
async function* thenFiles(
  first: LogAction[],
  store: Store,
  log: DeltaLog,
  state: LogState,
): AsyncGenerator<LogAction[]> {
  yield first;
  const since = Date.now() - retention(state.metadata, 'delta.deletedFileRetentionDuration');
  for await (const removes of log.tombstones(store, state)) {
    const recent = removes.filter(({ deletionTimestamp = 0 }) => deletionTimestamp > since);
    yield recent.map((remove) => ({ remove: { ...remove, dataChange: false } }));
  }
  for await (const adds of log.adds(store, state)) yield adds.map((add) => ({ add }));
}

/** Undefined if another writer has made it. */
async function putClassic(
  store: Store,
  folder: string,
  version: number,
  groups: AsyncIterable<CheckpointGroup>,
): Promise<Written | undefined> {
  const written = { size: 0, numOfAddFiles: 0 };
  async function* content(): AsyncGenerator<Uint8Array> {
    const writer = new native.ParquetWriter();
    for await (const { encoded, summary, rowCount, fileCount } of groups) {
      yield writer.append(encoded);
      native.storeSummary(writer, summary);
      written.size += rowCount;
      written.numOfAddFiles += fileCount;
    }
    yield writer.finish(0).bytes;
  }
  const location = `${folder}/${padVersion(version)}.checkpoint.parquet`;
  return (await store.putIfAbsent(location, content())) ? written : undefined;
}

/** Each row group is a sidecar, which a reader can skip by its tags. */
async function putWithSidecars(
  store: Store,
  folder: string,
  version: number,
  others: readonly LogAction[],
  groups: AsyncIterable<CheckpointGroup>,
): Promise<Written> {
  const put = async (into: string, extension: string, parts: Uint8Array[]): Promise<Sidecar> => {
    const path = `${padVersion(version)}.checkpoint.${crypto.randomUUID()}.${extension}`;
    await store.putIfAbsent(`${into}/${path}`, Buffer.concat(parts));
    return { path, sizeInBytes: sum(parts, ({ length }) => length), modificationTime: Date.now() };
  };
  const lines = [
    `${JSON.stringify({ checkpointMetadata: { version } })}\n`,
    ...others.map(spellAction),
  ];
  const written = { size: lines.length, numOfAddFiles: 0 };
  for await (const { encoded, summary, rowCount, fileCount } of groups) {
    const writer = new native.ParquetWriter();
    const content = [writer.append(encoded), writer.finish(0).bytes];
    const sidecar = await put(`${folder}/_sidecars`, 'parquet', content);
    const tags = { [FILE_COUNT_TAG]: String(fileCount), [SUMMARY_TAG]: summary };
    lines.push(spellAction({ sidecar: { ...sidecar, tags } }));
    written.size += rowCount + 1;
    written.numOfAddFiles += fileCount;
  }
  return { ...written, v2Checkpoint: await put(folder, 'json', [Buffer.from(lines.join(''))]) };
}

/** A store replaces no file, so for a moment there is no hint. Readers then list the whole log. */
async function writeHint(
  store: Store,
  table: string,
  hint: Written & { readonly version: number },
): Promise<void> {
  if (((await readCheckpointHint(store, table))?.version ?? -1) > hint.version) return;
  const folder = logFolder(table);
  // On a local disk, Hadoop would hold the new file against its checksum of the old.
  if (!isUrl(table)) await store.delete(`${folder}/._last_checkpoint.crc`);
  await store.delete(`${folder}/_last_checkpoint`);
  await store.putIfAbsent(`${folder}/_last_checkpoint`, Buffer.from(JSON.stringify(hint)));
}
