import { type FileHandle, link, mkdir, open, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { systemCode } from './file-system-error.js';

const FLUSH_BYTES = 16 << 20;

/**
 * Writes a hidden file, flushes it, and links it to its name. Unlike a rename, a link fails if the
 * name is taken, and it is how other Delta writers commit on a local disk too.
 */
export async function createAtomically(
  path: string,
  content: Uint8Array | AsyncIterable<Uint8Array>,
): Promise<boolean> {
  const folder = resolve(dirname(path));
  const hidden = join(folder, `.${basename(path)}.${crypto.randomUUID()}.tmp`);
  const outermost = await mkdir(folder, { recursive: true });
  // Each new folder's entry in its parent must be durable too.
  for (let made = folder; outermost && made.length >= outermost.length; made = dirname(made)) {
    await flushFolder(dirname(made));
  }
  try {
    const file = await open(hidden, 'wx');
    try {
      await writeFile(file, content instanceof Uint8Array ? content : flushing(file, content));
      await file.sync();
    } finally {
      await file.close();
    }
    await link(hidden, path);
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return false;
    throw error;
  } finally {
    await rm(hidden, { force: true });
  }
  await flushFolder(folder);
  return true;
}

/**
 * Flushes in the background while a large file is being written, so that little is left to flush at
 * the end.
 */
async function* flushing(
  file: FileHandle,
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  let flush: Promise<void> | undefined;
  let unflushed = 0;
  for await (const chunk of chunks) {
    yield chunk;
    if ((unflushed += chunk.length) < FLUSH_BYTES) continue;
    await flush;
    unflushed = 0;
    flush = file.datasync();
    // The system reports a failed write only once, so this promise is awaited later. Until then its
    // rejection must not count as unhandled.
    flush.catch(() => undefined);
  }
  await flush;
}

/** Makes a new directory entry survive a power cut. Windows has no such call, and needs none. */
async function flushFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}
