// What a folder or a glob leaves out, on a disk and on a store alike.
import { LakegrepError } from '@lakegrep/core';
import picomatch from 'picomatch';

const TABLE_DATA = /\.parquet$|^deletion_vector_.*\.bin$/;
const COPY_IT = 'Copy it with INSERT INTO … SELECT, or CLONE it.';

/** Engines keep their own files under such names, unless it is a partition's folder. */
export function isHidden(name: string): boolean {
  return /^[._]/.test(name) && !/^_.*=/.test(name);
}

/** A glob for all depths can come upon a table by chance. Any other says where its files are. */
export function passesOverTables(glob: string): boolean {
  return glob.includes('**') && !glob.includes('_delta_log');
}

/** The folders that a glob names before its first wildcard. */
export function baseOf(glob: string): string {
  return picomatch.scan(glob, { unescape: true }).base;
}

/** Takes out the files that the `tables` may have written. `skipped` are the tables that had any. */
export function withoutTableFiles<File>(
  files: readonly File[],
  pathOf: (file: File) => string,
  tables: readonly string[],
  sep: string,
): { readonly kept: File[]; readonly skipped: string[] } {
  const owners = files.map(pathOf).map((path) => tables.find((table) => owns(table, path, sep)));
  return {
    kept: files.filter((_, at) => owners[at] === undefined),
    skipped: [...new Set(owners)].filter((owner) => owner !== undefined).sort(),
  };
}

/** A file that only lies in a table's folder is not the table's. */
function owns(table: string, path: string, sep: string): boolean {
  if (!path.startsWith(table + sep)) return false;
  const names = path.slice(table.length + 1).split(sep);
  // UniForm keeps Iceberg's files in `metadata`.
  return TABLE_DATA.test(names.at(-1) ?? '') || names[0] === 'metadata' || names.some(isHidden);
}

export function notAFolderOfFiles(folder: string): LakegrepError {
  const detail = `${folder} is a Delta table, whose files alone are not its rows. ${COPY_IT}`;
  return new LakegrepError('LOAD_UNSUPPORTED_INPUT', detail);
}

export function skippedTable(folder: string): string {
  return `${folder} is a Delta table, whose files alone are not its rows, so they are skipped. ${COPY_IT}`;
}
