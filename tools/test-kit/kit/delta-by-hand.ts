import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';

// For logs that no engine writes on request: damaged ones, odd ones, and ones round chosen files.

export const commitPath = (table, version) =>
  `${table}/_delta_log/${String(version).padStart(20, '0')}.json`;

export function writeCommit(table, version, actions) {
  mkdirSync(`${table}/_delta_log`, { recursive: true });
  writeFileSync(
    commitPath(table, version),
    actions.map((action) => JSON.stringify(action)).join('\n'),
  );
}

export function readCommit(table, version) {
  const lines = readFileSync(commitPath(table, version), 'utf8').trim().split('\n');
  return lines.map((line) => JSON.parse(line));
}

export function deltaStruct(types) {
  const fields = Object.entries(types).map(([name, type]) => ({
    name,
    type,
    nullable: true,
    metadata: {},
  }));
  return { type: 'struct', fields };
}

/** The actions that create a table with these column types. */
export function creation(types, { protocol, ...metadata } = {}) {
  const schemaString = JSON.stringify(deltaStruct(types));
  const format = { provider: 'parquet', options: {} };
  return [
    { protocol: { minReaderVersion: 1, minWriterVersion: 2, ...protocol } },
    {
      metaData: {
        id: 'id',
        format,
        schemaString,
        partitionColumns: [],
        configuration: {},
        ...metadata,
      },
    },
  ];
}

/** The action that adds a file which is already in the table's folder. */
export function addition(table, path, more = {}) {
  const { size } = statSync(`${table}/${path}`);
  return {
    add: { path, size, modificationTime: 1, partitionValues: {}, dataChange: true, ...more },
  };
}
