import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { UploadPart } from './service.js';

/**
 * Keeps an upload's parts in a temporary file, since their source can be read only once. It gives up
 * beyond `maxBytes`, or when the disk fails. That costs the upload nothing but a second start.
 */
export class Spool {
  #isWhole = true;
  #file: FileHandle | undefined;
  readonly #parts: (Omit<UploadPart, 'bytes'> & { readonly length: number })[] = [];

  constructor(private readonly maxBytes: number) {}

  /** Passes parts on, and keeps them unless there is only one. */
  async *record(parts: AsyncIterable<UploadPart>): AsyncGenerator<UploadPart> {
    for await (const part of parts) {
      const isOnly = part.index === 0 && part.isLast;
      if (part.offset + part.bytes.length > this.maxBytes) await this.close();
      if (this.#isWhole && !isOnly) await this.#keep(part).catch(() => this.close());
      yield part;
    }
  }

  /** Undefined if some part was not kept. */
  replay(): AsyncGenerator<UploadPart> | undefined {
    return this.#isWhole ? this.#read() : undefined;
  }

  /** Frees the disk. */
  async close(): Promise<void> {
    this.#isWhole = false;
    await this.#file?.close();
  }

  async *#read(): AsyncGenerator<UploadPart> {
    for (const { length, ...part } of this.#parts) {
      const bytes = Buffer.alloc(length);
      const read = await this.#file?.read(bytes, 0, length, part.offset);
      if (read?.bytesRead !== length) throw new Error('A temporary file was cut short.');
      yield { ...part, bytes };
    }
  }

  async #keep({ bytes, ...part }: UploadPart): Promise<void> {
    if (!this.#file) {
      const path = join(tmpdir(), `lakegrep-${crypto.randomUUID()}`);
      this.#file = await open(path, 'wx+', 0o600);
      // With no name, it goes when it is closed, however the process ends.
      await rm(path);
    }
    await this.#file.writeFile(bytes);
    this.#parts.push({ ...part, length: bytes.length });
  }
}
