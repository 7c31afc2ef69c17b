import type { DataType, Field } from '@lakegrep/core';

const TEXT: DataType = { kind: 'string' };
const INT: DataType = { kind: 'integer' };
export const LONG: DataType = { kind: 'long' };
export const FLAG: DataType = { kind: 'boolean' };
const TEXTS: DataType = { kind: 'array', element: TEXT, containsNull: true };
const TEXT_MAP: DataType = { kind: 'map', key: TEXT, value: TEXT, valueContainsNull: true };

const FILE = {
  path: TEXT,
  partitionValues: TEXT_MAP,
  size: LONG,
  dataChange: FLAG,
  tags: TEXT_MAP,
  deletionVector: struct({
    storageType: TEXT,
    pathOrInlineDv: TEXT,
    offset: INT,
    sizeInBytes: INT,
    cardinality: LONG,
  }),
  baseRowId: LONG,
  defaultRowCommitVersion: LONG,
};
export const ADD = { ...FILE, modificationTime: LONG, stats: TEXT, clusteringProvider: TEXT };

/** The columns of every action except those for files. */
export const TABLE_COLUMNS = fields({
  protocol: struct({
    minReaderVersion: INT,
    minWriterVersion: INT,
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
    createdTime: LONG,
  }),
  txn: struct({ appId: TEXT, version: LONG, lastUpdated: LONG }),
  domainMetadata: struct({ domain: TEXT, configuration: TEXT, removed: FLAG }),
});

export const REMOVE_COLUMN = fields({
  remove: struct({ ...FILE, deletionTimestamp: LONG, extendedFileMetadata: FLAG }),
});

export const ADD_COLUMN = fields({ add: struct(ADD) });

export const SIDECAR_COLUMN = fields({
  sidecar: struct({ path: TEXT, sizeInBytes: LONG, tags: TEXT_MAP }),
});

/** Each action that is not about a data file, with one field that it must have. */
export const KEY_FIELDS = fields({
  protocol: struct({ minReaderVersion: INT }),
  metaData: struct({ id: TEXT }),
  txn: struct({ appId: TEXT }),
  domainMetadata: struct({ domain: TEXT }),
  sidecar: struct({ path: TEXT }),
});

export function actionWith(name: string, members: readonly Field[]): Field {
  return { name, type: { kind: 'struct', fields: members }, nullable: true };
}

export function fields(types: Record<string, DataType>): Field[] {
  return Object.entries(types).map(([name, type]) => ({ name, type, nullable: true }));
}

export function struct(types: Record<string, DataType>): DataType {
  return { kind: 'struct', fields: fields(types) };
}
