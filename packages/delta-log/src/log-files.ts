import type { DataType, Field, Store } from '@lakegrep/core';
import { asBuffer } from '@lakegrep/core/internal';
import { type FileLocation, readRecords } from '@lakegrep/parquet';
import { type Action, parseAction } from './actions.js';
import { parsing } from './log-error.js';
import type { Checkpoint } from './log-listing.js';
import { logFolder, resolvePath } from './paths.js';

const TEXT: DataType = { kind: 'string' };
const NUMBER: DataType = { kind: 'long' };
const TEXTS: DataType = { kind: 'array', element: TEXT, containsNull: true };
const TEXT_MAP: DataType = { kind: 'map', key: TEXT, value: TEXT, valueContainsNull: true };

/** The columns of a checkpoint that a snapshot needs. */
const CHECKPOINT_FIELDS = fields({
  protocol: struct({
    minReaderVersion: NUMBER,
    minWriterVersion: NUMBER,
    readerFeatures: TEXTS,
    writerFeatures: TEXTS,
  }),
  metaData: struct({
    id: TEXT,
    name: TEXT,
    description: TEXT,
    format: struct({ provider: TEXT, options: TEXT_MAP }),
    schemaString: TEXT,
    partitionColumns: TEXTS,
    configuration: TEXT_MAP,
    createdTime: NUMBER,
  }),
  add: struct({
    path: TEXT,
    size: NUMBER,
    modificationTime: NUMBER,
    partitionValues: TEXT_MAP,
    stats: TEXT,
    deletionVector: struct({
      storageType: TEXT,
      pathOrInlineDv: TEXT,
      offset: NUMBER,
      sizeInBytes: NUMBER,
      cardinality: NUMBER,
    }),
  }),
  sidecar: struct({ path: TEXT, sizeInBytes: NUMBER }),
});

export async function readJsonActions(store: Store, location: string): Promise<Action[]> {
  const lines = asBuffer(await store.read(location))
    .toString()
    .split('\n');
  const written = lines.filter((line) => line.trim() !== '');
  return parsing(location, () => written.map((line) => parseAction(JSON.parse(line))));
}

/** The actions of a checkpoint of any kind, its sidecars included, in batches. */
export async function* readCheckpoint(
  store: Store,
  table: string,
  checkpoint: Checkpoint,
): AsyncGenerator<Action[]> {
  const folder = logFolder(table);
  const files = checkpoint.parts.map(({ name, size }) => ({ location: `${folder}/${name}`, size }));
  // The loop also reaches the sidecars that it appends.
  for (const [index, file] of files.entries()) {
    for await (const actions of readActions(store, file)) {
      for (const { sidecar } of index < checkpoint.parts.length ? actions : []) {
        if (!sidecar) continue;
        const location = resolvePath(`${folder}/_sidecars`, sidecar.path);
        files.push({ location, size: sidecar.sizeInBytes });
      }
      // A checkpoint's tombstones are for clean-up. They say nothing about its own files.
      yield actions.map((action) => ({ ...action, remove: undefined }));
    }
  }
}

async function* readActions(store: Store, file: FileLocation): AsyncGenerator<Action[]> {
  if (file.location.endsWith('.json')) {
    yield await readJsonActions(store, file.location);
    return;
  }
  for await (const records of readRecords(store, file, CHECKPOINT_FIELDS)) {
    yield parsing(file.location, () => records.map(parseAction));
  }
}

function fields(types: Record<string, DataType>): Field[] {
  return Object.entries(types).map(([name, type]) => ({ name, type, nullable: true }));
}

function struct(types: Record<string, DataType>): DataType {
  return { kind: 'struct', fields: fields(types) };
}
