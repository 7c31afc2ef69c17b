import { createReadStream, existsSync } from 'node:fs';
import { link, mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { createHash } from 'node:crypto';
import { dirname, join } from 'node:path';
import { finished } from 'node:stream/promises';

/**
 * Fills an empty folder, unless that was done for the same `key`, and gives what `make` gave then.
 * The record is written last, so work that was cut short starts again.
 */
export async function kept<T>(folder: string, key: unknown, make: () => Promise<T>): Promise<T> {
  const file = `${folder}.json`;
  const digest = digestOf(key);
  if (existsSync(file) && existsSync(folder)) {
    const record = JSON.parse(await readFile(file, 'utf8')) as { digest: string; value: T };
    if (record.digest === digest) return record.value;
  }
  await rm(file, { force: true });
  await empty(folder);
  const value = await make();
  await writeFile(file, JSON.stringify({ digest, value }));
  return value;
}

export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);
}

async function empty(folder: string): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
}

/** At any depth, relative to the folder. Symbolic links are not followed. */
export async function filesIn(folder: string, under = ''): Promise<string[]> {
  const found: string[][] = [];
  for (const entry of await readdir(join(folder, under), { withFileTypes: true })) {
    const path = join(under, entry.name);
    if (entry.isDirectory()) found.push(await filesIn(folder, path));
    else if (entry.isFile()) found.push([path]);
  }
  return found.flat().sort();
}

/** A copy of a table without its indexes, made of hard links. Writers never change a file in place. */
export async function linkTable(table: string, copy: string): Promise<void> {
  await empty(copy);
  for (const file of await filesIn(table)) {
    if (file.startsWith('_search_index')) continue;
    await mkdir(dirname(join(copy, file)), { recursive: true });
    await link(join(table, file), join(copy, file));
  }
}

export async function sizeOf(files: readonly string[]): Promise<number> {
  let bytes = 0;
  for (const file of files) bytes += (await stat(file)).size;
  return bytes;
}

/** Brings a folder into the operating system's cache, so that no engine waits for the disk. */
export async function pageIn(folder: string): Promise<void> {
  for (const file of await filesIn(folder)) {
    await finished(createReadStream(join(folder, file), { highWaterMark: 1 << 20 }).resume());
  }
}
