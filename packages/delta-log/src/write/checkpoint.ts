import type { Field, Store } from '@lakegrep/core';
import { isUrl, sum } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { type Action, type RemoveFile, spellAction } from '../actions.js';
import { REMOVE_COLUMN, TABLE_COLUMNS } from '../checkpoint-schema.js';
import { backfill } from '../coordination/staged-commits.js';
import type { DeltaLog } from '../delta-log.js';
import { readCheckpointHint } from '../log-probe.js';
import type { LogState } from '../log-replay.js';
import { logFolder, padVersion } from '../paths.js';
import { retention, wantsV2Checkpoints } from '../properties.js';
import { type AddColumn, addColumnOf } from './checkpoint-adds.js';
import { parseLeniently, parseLines } from './records.js';

export async function writeCheckpoint(store: Store, log: DeltaLog, version: number): Promise<void> {
  // Only a version that is in the log may have a checkpoint.
  await backfill(store, log.table, (await log.state(store)).staged);
  const tombstones = new Map<string, RemoveFile>();
  const state = await log.stateAt(store, { version: BigInt(version) }, tombstones);
  const [others, files] = [tableActions(state), fileActions(state, tombstones.values())];
  const [folder, stem] = [logFolder(log.table), `${padVersion(version)}.checkpoint`];
  const hint = { version, size: others.length + files.length, numOfAddFiles: state.files.size };
  const adds = await addColumnOf(state);
  const fileColumns = [...adds.column, ...REMOVE_COLUMN];

  if (!wantsV2Checkpoints(state.metadata)) {
    const columns = [...TABLE_COLUMNS, ...fileColumns];
    await putParquet(store, `${folder}/${stem}.parquet`, columns, [...others, ...files], adds);
    return writeHint(store, log.table, hint);
  }
  const sidecars: Action[] = [];
  if (files.length > 0) {
    const path = `${stem}.${crypto.randomUUID()}.parquet`;
    const sizeInBytes = await putParquet(
      store,
      `${folder}/_sidecars/${path}`,
      fileColumns,
      files,
      adds,
    );
    const sidecar = { path, sizeInBytes, modificationTime: Date.now() };
    sidecars.push({ sidecar });
  }
  const first = `${JSON.stringify({ checkpointMetadata: { version } })}\n`;
  const content = Buffer.from(first + [...others, ...sidecars].map(spellAction).join(''));
  const path = `${stem}.${crypto.randomUUID()}.json`;
  await store.putIfAbsent(`${folder}/${path}`, content);
  const v2Checkpoint = { path, sizeInBytes: content.length, modificationTime: Date.now() };
  return writeHint(store, log.table, {
    ...hint,
    size: hint.size + sidecars.length + 1,
    v2Checkpoint,
  });
}

function tableActions({ protocol, metadata, applications, domains }: LogState): Action[] {
  const since = Date.now() - retention(metadata, 'delta.setTransactionRetentionDuration');
  const recent = [...applications.values()].filter(({ lastUpdated = 0 }) => lastUpdated >= since);
  return [
    { protocol },
    { metaData: metadata },
    ...recent.map((txn) => ({ txn })),
    ...[...domains.values()].map((domainMetadata) => ({ domainMetadata })),
  ];
}

function fileActions({ metadata, files }: LogState, tombstones: Iterable<RemoveFile>): Action[] {
  const since = Date.now() - retention(metadata, 'delta.deletedFileRetentionDuration');
  const recent = [...tombstones].filter(({ deletionTimestamp = 0 }) => deletionTimestamp > since);
  return [
    ...[...files.values()].map((add) => ({ add })),
    ...recent.map((remove) => ({ remove: { ...remove, dataChange: false } })),
  ];
}

/** Gives the file's size. */
async function putParquet(
  store: Store,
  location: string,
  columns: readonly Field[],
  actions: readonly Action[],
  { spell, hasStruct }: AddColumn,
): Promise<number> {
  function* lines(): Generator<string> {
    for (const action of actions) yield action.add ? spell(action.add) : spellAction(action);
  }
  const [writer, chunks] = [new native.ParquetWriter(), [] as Uint8Array[]];
  for await (const parts of parseLines(
    lines(),
    columns,
    [],
    hasStruct ? parseLeniently : undefined,
  )) {
    chunks.push(writer.append(await native.encodeRowGroup(parts)));
  }
  chunks.push(writer.finish(0).bytes);
  await store.putIfAbsent(location, Buffer.concat(chunks));
  return sum(chunks, ({ length }) => length);
}

/** A store replaces no file, so for a moment there is no hint. Readers then list the whole log. */
async function writeHint(
  store: Store,
  table: string,
  hint: { version: number; [key: string]: unknown },
): Promise<void> {
  if (((await readCheckpointHint(store, table))?.version ?? -1) > hint.version) return;
  const folder = logFolder(table);
  // On a local disk, Hadoop would hold the new file against its checksum of the old.
  if (!isUrl(table)) await store.delete(`${folder}/._last_checkpoint.crc`);
  await store.delete(`${folder}/_last_checkpoint`);
  await store.putIfAbsent(`${folder}/_last_checkpoint`, Buffer.from(JSON.stringify(hint)));
}
