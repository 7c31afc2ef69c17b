// Finds the paths on a disk that a glob stands for.
import { type Dirent, readdir, realpath } from 'node:fs';
import { realpath as realPathOf } from 'node:fs/promises';
import { isAbsolute, join, resolve, sep } from 'node:path';
import { LakegrepError } from '@lakegrep/core';
import { fileSystemError } from '@lakegrep/storage/internal';
import { type FileSystemAdapter, glob } from 'tinyglobby';
import { baseOf, holdsLog, isHidden, passesOverTables, skippedTable } from './stored-files.js';

type Callback<T> = (error: Error | null, result: T) => void;

/** With a `folder`, the paths are relative to it and none is hidden. `table` is skipped in silence. */
export async function diskPaths(
  pattern: string,
  folder: string | undefined,
  table: string,
  tell: (notice: string) => void,
): Promise<string[]> {
  const base = join(resolve(folder ?? '', baseOf(pattern)), sep);
  const isPassedOver = (path: string): boolean =>
    passesOverTables(pattern) && !base.startsWith(join(resolve(path), sep));
  const notices: string[] = [];
  const tables: string[] = [];
  const note = (error: Error | null, path: string): void => {
    const failure = fileSystemError(error, 'read', resolve(path));
    if (failure instanceof LakegrepError && failure.code !== 'FILE_NOT_FOUND')
      notices.push(`${failure.detail} It is skipped.`);
  };

  // tinyglobby drops errors, and gives no say in which folders it enters, but through these.
  const fs = {
    readdir(path: string, options: { withFileTypes: true }, done: Callback<Dirent[]>) {
      readdir(path, options, (error, found) => {
        note(error, path);
        const entries = error ? [] : found;
        const isTable = holdsLog(entries) && isPassedOver(path);
        if (isTable) tables.push(resolve(path));
        done(error, isTable ? [] : entries.filter(({ name }) => !(folder && isHidden(name))));
      });
    },
    realpath(path: string, done: Callback<string>) {
      realpath(path, (error, target) => {
        note(error, path);
        done(error, target);
      });
    },
  } as FileSystemAdapter;
  const absolute = !folder && isAbsolute(pattern);
  const paths = await glob(pattern, { cwd: folder, absolute, expandDirectories: false, fs });

  for (const path of tables) {
    const real = await realPathOf(path).catch(() => path);
    if (real + sep !== table) notices.push(skippedTable(path));
  }
  for (const notice of notices.sort()) tell(notice);
  return folder ? paths.filter((path) => !path.split('/').some(isHidden)) : paths;
}
