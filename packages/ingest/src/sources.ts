import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { LakegrepError } from '@lakegrep/core';
import { isUrl } from '@lakegrep/core/internal';
import { fileSystemError } from '@lakegrep/storage/internal';
import { glob, isDynamicPattern } from 'tinyglobby';

/** A path, a glob, or a stream of bytes such as standard input. */
export type Source = string | AsyncIterable<Uint8Array>;

/** Bytes that can be read twice: once to learn their columns, and once to load them. */
export interface Input {
  /** What messages and the `file` column call it. */
  readonly name: string;
  readonly path: string;
  /** Only this much is read, so that a file that grows gives the same lines both times. */
  readonly size: number;
}

/** Finds the files that sources stand for, and copies what can be read only once to the disk. */
export class Inputs {
  #scratch: string | undefined;
  #copies = 0;

  constructor(private readonly signal?: AbortSignal) {}

  /** A file that two sources name is read once. */
  async find(sources: readonly Source[]): Promise<Input[]> {
    const inputs = new Map<string, Input>();
    for (const source of sources) {
      const found =
        typeof source === 'string'
          ? await this.#expand(source)
          : [await this.#copy(nameOf(source), source)];
      for (const input of found) if (!inputs.has(input.path)) inputs.set(input.path, input);
    }
    return [...inputs.values()];
  }

  async removeCopies(): Promise<void> {
    if (this.#scratch) await rm(this.#scratch, { recursive: true, force: true });
  }

  async #expand(source: string): Promise<Input[]> {
    if (isUrl(source)) {
      const detail = `Cannot load ${source}: only local files can be loaded. Download it, or pipe it in.`;
      throw new LakegrepError('UNSUPPORTED_LOCATION', detail);
    }
    // A name such as app[1].log is a file first and a pattern second.
    const exists = await stat(source).then(Boolean, () => false);
    if (exists || source === '' || !isDynamicPattern(source)) return [await this.#open(source)];

    const paths = await glob(source, { expandDirectories: false, absolute: isAbsolute(source) });
    if (paths.length === 0) {
      throw new LakegrepError('FILE_NOT_FOUND', `No file matches ${source}. Check the pattern.`);
    }
    const inputs: Input[] = [];
    for (const path of paths.sort()) inputs.push(await this.#open(path));
    return inputs;
  }

  async #open(path: string): Promise<Input> {
    try {
      const stats = await stat(path);
      if (stats.isDirectory()) {
        const detail = `${path} is a folder. Name the files in it, as in '${join(path, '**', '*.log')}'.`;
        throw new LakegrepError('LOAD_UNSUPPORTED_INPUT', detail);
      }
      // Pipes can be read only once, and some special files claim to be empty.
      if (!stats.isFile() || stats.size === 0)
        return await this.#copy(path, createReadStream(path));
      return { name: path, path: resolve(path), size: stats.size };
    } catch (error) {
      throw fileSystemError(error, 'read', path);
    }
  }

  async #copy(name: string, bytes: AsyncIterable<Uint8Array>): Promise<Input> {
    try {
      this.#scratch ??= await mkdtemp(join(tmpdir(), 'lakegrep-'));
      const path = join(this.#scratch, String(this.#copies++));
      const file = createWriteStream(path);
      await pipeline(bytes, file, { signal: this.signal });
      return { name, path, size: file.bytesWritten };
    } catch (error) {
      this.signal?.throwIfAborted();
      throw fileSystemError(error, `copy ${name} to`, tmpdir());
    }
  }
}

function nameOf(stream: AsyncIterable<Uint8Array>): string {
  return 'fd' in stream && stream.fd === 0 ? '(standard input)' : '(stream)';
}
