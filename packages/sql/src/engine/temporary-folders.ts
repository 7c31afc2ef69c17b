import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';

const inUse = new Set<string>();
process.once('exit', () => inUse.forEach(removeFolder));

/** Creates a folder that is removed when the process exits, unless its session was closed first. */
export function sessionFolder(): string {
  const folder = folderIn(tmpdir());
  inUse.add(folder);
  return folder;
}

export function removeFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true });
  inUse.delete(folder);
}

export function folderIn(parent: string): string {
  try {
    return mkdtempSync(join(parent, 'lakegrep-sql-'));
  } catch (cause) {
    const detail = `No temporary folder can be made: ${reasonOf(cause)}. Set TMPDIR to a writable folder.`;
    throw new LakegrepError('STORAGE_FAILURE', detail, { cause });
  }
}
