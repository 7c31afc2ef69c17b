import { LakegrepError } from '@lakegrep/core';
import { readNamedFile } from './named-file.js';

/** Reads a file as UTF-8, or as UTF-16 if it has that byte-order mark. */
export async function readTextFile(file: string): Promise<string> {
  const bytes = await readNamedFile(file);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const detail = `${file === '-' ? 'The input' : file} is not ${encoding.toUpperCase()} text. Save it as UTF-8.`;
    throw new LakegrepError('LOAD_BAD_ENCODING', detail, { cause });
  }
}
