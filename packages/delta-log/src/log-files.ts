import type { Field, Store } from '@lakegrep/core';
import { asBuffer } from '@lakegrep/core/internal';
import type { FileLocation } from '@lakegrep/parquet';
import { ParquetFile, readEncoded } from '@lakegrep/parquet/internal';
import { type Action, parseAction } from './actions.js';
import { READ_COLUMNS, REMOVE_COLUMN, SIDECAR_COLUMN } from './checkpoint-schema.js';
import { parsing } from './log-error.js';
import type { Checkpoint } from './log-listing.js';
import { commitLocation, logFolder, resolvePath } from './paths.js';
import { STATS_STRUCT, StructStatistics } from './struct-statistics.js';

export async function readJsonActions(store: Store, location: string): Promise<Action[]> {
  const lines = asBuffer(await store.read(location))
    .toString()
    .split('\n');
  const written = lines.filter((line) => line.trim() !== '');
  return parsing(location, () => written.map(parseAction));
}

export function readCommit(store: Store, table: string, version: number): Promise<Action[]> {
  return readJsonActions(store, commitLocation(table, version));
}

export function infoIn(commit: readonly Action[]): NonNullable<Action['commitInfo']> {
  return commit.find(({ commitInfo }) => commitInfo)?.commitInfo ?? {};
}

/** The actions of a checkpoint of any kind, its sidecars included, in batches. */
export async function* readCheckpoint(
  store: Store,
  table: string,
  checkpoint: Checkpoint,
  withTombstones: boolean,
): AsyncGenerator<Action[]> {
  const folder = logFolder(table);
  const columns = withTombstones ? [...READ_COLUMNS, ...REMOVE_COLUMN] : READ_COLUMNS;
  const files = checkpoint.parts.map(({ name, size }) => ({ location: `${folder}/${name}`, size }));
  // The loop also reaches the sidecars that it appends.
  for (const [index, file] of files.entries()) {
    for await (const actions of readActions(store, file, columns)) {
      for (const { sidecar } of index < checkpoint.parts.length ? actions : []) {
        if (!sidecar) continue;
        const location = resolvePath(`${folder}/_sidecars`, sidecar.path);
        files.push({ location, size: sidecar.sizeInBytes });
      }
      yield actions;
    }
  }
}

/** Their paths, from the folder of sidecars. */
export async function sidecarsOf(
  store: Store,
  table: string,
  { parts }: Checkpoint,
): Promise<string[]> {
  const paths: string[] = [];
  for (const { name, size } of parts) {
    const file = { location: `${logFolder(table)}/${name}`, size };
    for await (const actions of readActions(store, file, SIDECAR_COLUMN)) {
      paths.push(...actions.flatMap(({ sidecar }) => sidecar?.path ?? []));
    }
  }
  return paths;
}

async function* readActions(
  store: Store,
  file: FileLocation,
  columns: readonly Field[],
): AsyncGenerator<Action[]> {
  if (file.location.endsWith('.json')) {
    yield await readJsonActions(store, file.location);
    return;
  }
  const parquet = await ParquetFile.open(store, file);
  const structs = new StructStatistics(store, parquet);
  let firstRow = 0;
  try {
    for await (const bytes of readEncoded(store, parquet, columns, 'jsonl')) {
      const lines = asBuffer(bytes).toString().split('\n').slice(0, -1);
      const actions = parsing(file.location, () => lines.map(parseAction));
      for (const [at, { add }] of actions.entries()) {
        if (add && add.stats === undefined && lines[at]?.includes(`"${STATS_STRUCT}":{`))
          actions[at] = { add: { ...add, stats: await structs.at(firstRow + at) } };
      }
      firstRow += lines.length;
      yield actions;
    }
  } finally {
    await structs.close();
  }
}
