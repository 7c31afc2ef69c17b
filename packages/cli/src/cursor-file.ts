import { access, constants, open, readFile, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import type { ReadOptions } from '@lakegrep/query';

/** Returns the options that resume from the file's cursor, if it exists, and keep it up to date. */
export async function cursorOptions(
  file: string,
): Promise<Pick<ReadOptions, 'cursor' | 'onCursor'>> {
  await access(dirname(file), constants.W_OK).catch((cause: unknown) => {
    throw failure('write', file, cause);
  });
  const stored = await readFile(file, 'utf8').catch((cause: unknown) => {
    if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return '';
    throw failure('read', file, cause);
  });
  return { cursor: stored.trim() || undefined, onCursor: (cursor) => save(file, cursor) };
}

/** A crash leaves the old cursor or the new one, never a part of one. */
async function save(file: string, cursor: string): Promise<void> {
  const draft = `${file}.new`;
  try {
    const handle = await open(draft, 'w');
    try {
      await handle.writeFile(`${cursor}\n`);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } catch (cause) {
    throw failure('write', file, cause);
  }
}

function failure(doing: string, file: string, cause: unknown): LakegrepError {
  const detail = `Cannot ${doing} the cursor file ${file}: ${reasonOf(cause)}. Check the path.`;
  return new LakegrepError('STORAGE_FAILURE', detail, { cause });
}
