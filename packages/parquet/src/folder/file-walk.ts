import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import { asBuffer, collect, mapOrdered, readRange, REQUEST_WIDTH } from '@lakegrep/core/internal';
import { checkUnmanaged } from './managed-tables.js';

export interface FoundFile {
  /** The folders from the table's down to the file's. */
  readonly folders: readonly string[];
  readonly entry: FileEntry;
}

const PARQUET_NAME = /\.parquet$/i;
const MAX_DEPTH = 32;
const PACE = { width: REQUEST_WIDTH };

/** Finds the Parquet files at any depth of a folder: by their names, or else by their first bytes. */
export class FileWalk {
  /** Whether each file without a `.parquet` extension is Parquet, by stamp and path. */
  #verdicts = new Map<string, boolean>();

  /** The files that the last walk found not to be Parquet. */
  others: readonly string[] = [];

  constructor(private readonly root: string) {}

  /** Returns the files, sorted by path. */
  async find(store: Store): Promise<FoundFile[]> {
    const all: FoundFile[][] = [];
    for (let level: (readonly string[])[] = [[]]; level.length > 0;) {
      const listed = await collect(
        mapOrdered(level, PACE, (folders) => this.#look(store, folders)),
      );
      for (const { files } of listed) all.push(files);
      level = listed.flatMap(({ subfolders }) => subfolders);
    }

    const verdicts = new Map<string, boolean>();
    const judged = mapOrdered(all.flat(), PACE, async (file) => {
      if (PARQUET_NAME.test(file.entry.name)) return [file];
      const key = `${file.entry.stamp} ${pathOf(file)}`;
      const location = `${this.root}/${pathOf(file)}`;
      const isParquet =
        this.#verdicts.get(key) ?? (await startsAsParquet(store, location, file.entry));
      verdicts.set(key, isParquet);
      return isParquet ? [file] : [];
    });
    const found = (await collect(judged)).flat();
    this.#verdicts = verdicts;
    const isFound = new Set(found);
    this.others = all
      .flat()
      .filter((file) => !isFound.has(file))
      .map(pathOf);
    return found.sort((a, b) => (pathOf(a) < pathOf(b) ? -1 : 1));
  }

  async #look(
    store: Store,
    folders: readonly string[],
  ): Promise<{ files: FoundFile[]; subfolders: string[][] }> {
    const location = [this.root, ...folders].join('/');
    if (folders.length > MAX_DEPTH) {
      const detail = `${this.root} has folders more than ${MAX_DEPTH} deep, perhaps because of a symbolic link loop. Name a folder of Parquet files.`;
      throw new LakegrepError('LIMIT_EXCEEDED', detail);
    }
    const entries = await store.list(location);
    checkUnmanaged(this.root, location, entries);
    const shown = entries.filter(({ name }) => !/^[._]/.test(name) || /^_.*=/.test(name));
    return {
      // Hive and Spark leave files of no bytes, and skip them.
      files: shown.flatMap((entry) =>
        entry.kind === 'file' && entry.size > 0 ? [{ folders, entry }] : [],
      ),
      subfolders: shown
        .filter(({ kind }) => kind === 'folder')
        .map(({ name }) => [...folders, name]),
    };
  }
}

export function pathOf({ folders, entry }: FoundFile): string {
  return [...folders, entry.name].join('/');
}

export async function startsAsParquet(
  store: Store,
  location: string,
  { size }: FileEntry,
): Promise<boolean> {
  if (size < 4) return false;
  const magic = asBuffer(await readRange(store, location, { offset: 0, length: 4 })).toString(
    'latin1',
  );
  return magic === 'PAR1' || magic === 'PARE';
}
