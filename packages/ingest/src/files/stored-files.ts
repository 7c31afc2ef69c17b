// Finds the files that a URL stands for.
import { type FileEntry, LakegrepError } from '@lakegrep/core';
import { collect, mapOrdered, REQUEST_WIDTH, toLocation } from '@lakegrep/core/internal';
import picomatch from 'picomatch';
import type { Settings } from '../options.js';
import { type SourceFile, storedFile } from './source-file.js';

const MAX_DEPTH = 32;
const TABLE_DATA = /\.parquet$|^deletion_vector_.*\.bin$/;

/** Engines keep their own files under such names, unless it is a partition's folder. */
export function isHidden(name: string): boolean {
  return /^[._]/.test(name) && !/^_.*=/.test(name);
}

const COPY_IT = 'Copy it with INSERT INTO … SELECT, or CLONE it.';

export function notAFolderOfFiles(folder: string): LakegrepError {
  const detail = `${folder} is a Delta table, whose files alone are not its rows. ${COPY_IT}`;
  return new LakegrepError('LOAD_UNSUPPORTED_INPUT', detail);
}

/** A glob for all depths can come upon a table by chance. Any other says where its files are. */
export function passesOverTables(glob: string): boolean {
  return glob.includes('**') && !glob.includes('_delta_log');
}

/** The folders that a glob names before its first wildcard. */
export function baseOf(glob: string): string {
  return picomatch.scan(glob, { unescape: true }).base;
}

function holdsLog(entries: readonly { name: string }[]): boolean {
  return entries.some(({ name }) => name === '_delta_log');
}

/** The table that may have written a file. One that only lies in a table's folder has none. */
export function ownerOf(path: string, tables: readonly string[], sep: string): string | undefined {
  return tables.find((table) => {
    if (!path.startsWith(table + sep)) return false;
    const names = path.slice(table.length + 1).split(sep);
    // UniForm keeps Iceberg's files in `metadata`.
    return TABLE_DATA.test(names.at(-1) ?? '') || names[0] === 'metadata' || names.some(isHidden);
  });
}

export function skippedTable(folder: string): string {
  return `${folder} is a Delta table, whose files alone are not its rows, so they are skipped. ${COPY_IT}`;
}

/** The URL is a file's, a folder's or a glob. Nothing under `table` is listed. */
export async function storedFiles(
  url: string,
  table: string,
  { store, pattern = '**' }: Settings,
  tell: (notice: string) => void,
): Promise<SourceFile[]> {
  const fileAt = (location: string, folders: readonly string[], entry: FileEntry): SourceFile => {
    // A signature or a password is no part of what the file is, and must not be stored.
    const name = location.replace(/^(https?:\/\/)(?:[^/]*@)?([^?]*).*/is, '$1$2');
    return storedFile({ name, location, key: name, folders }, store, entry);
  };
  const location = toLocation(url);
  const entry = url.endsWith('/') ? undefined : await store.stat(location);
  if (entry) return [fileAt(location, [], entry)];

  const [, root = location, glob = pattern] =
    /^(\w+:\/\/[^/]*[^*?[{]*)\/(.*[*?[{].*)$/s.exec(location) ?? [];
  const matches = picomatch(glob);
  const depth = glob.includes('**') ? MAX_DEPTH : glob.split('/').length - 1;
  const namedDepth = passesOverTables(glob)
    ? baseOf(glob).split('/').filter(Boolean).length
    : depth;
  const files: SourceFile[] = [];
  const tables: string[] = [];
  const skipped = new Set<string>();
  const take = (folder: string, folders: readonly string[], each: FileEntry): void => {
    const path = `${folder}/${each.name}`;
    const owner = ownerOf(path, tables, '/');
    if (owner === undefined) files.push(fileAt(path, root === location ? folders : [], each));
    else skipped.add(owner);
  };
  for (let level: string[][] = [[]]; level.length > 0;) {
    const listed = mapOrdered(level, { width: REQUEST_WIDTH }, async (folders) => {
      const folder = [root, ...folders].join('/');
      const entries = await store.list(folder);
      if (folder === location && holdsLog(entries)) throw notAFolderOfFiles(folder);
      if (`${folder}/` === table) return [];
      if (folders.length > namedDepth && holdsLog(entries)) tables.push(folder);
      const shown = entries.filter(({ name }) => !isHidden(name));
      for (const each of shown) {
        if (each.kind === 'file' && matches([...folders, each.name].join('/')))
          take(folder, folders, each);
      }
      const below = folders.length < depth ? shown.filter(({ kind }) => kind === 'folder') : [];
      return below.map(({ name }) => [...folders, name]);
    });
    level = (await collect(listed)).flat();
  }
  for (const folder of [...skipped].sort()) tell(skippedTable(folder));
  return files.sort((a, b) => (a.location < b.location ? -1 : 1));
}
