import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';

/** Reads a file that a flag names. `-` is standard input. */
export function readNamedFile(file: string): Promise<Buffer> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((cause: unknown) => {
    const detail = `${file} cannot be read: ${reasonOf(cause)}. Check the path.`;
    throw new LakegrepError('FILE_NOT_FOUND', detail, { cause });
  });
}
