import type { Store } from '@lakegrep/core';
import { collect, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import type { WriteLayout } from '@lakegrep/core/internal/formats';
import { newDataFileName, partitionFolder } from './table-folder.js';

/**
 * Tracks the files that one transaction has written to a table's folder, so that it can delete
 * them.
 */
export class Uploads {
  readonly #paths: string[] = [];
  readonly #busy = new Set<Promise<unknown>>();
  #named = 0;

  constructor(
    private readonly store: Store,
    private readonly table: string,
  ) {}

  /** A path that no file has had. */
  dataPath({ partitionFields }: WriteLayout, values: readonly (string | null)[]): string {
    const folders = partitionFields.map((field, at) => partitionFolder(field, values[at]));
    return [...folders, newDataFileName(this.#named++)].join('/');
  }

  async put(path: string, chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
    async function* content(): AsyncGenerator<Uint8Array> {
      for await (const chunk of chunks) yield chunk;
    }
    this.#paths.push(path);
    await this.store.putIfAbsent(`${this.table}/${path}`, content());
  }

  /** Tracks work that may still write a file. Any failure is left to whoever awaits the work. */
  track<T>(work: Promise<T>): Promise<T> {
    const done: Promise<unknown> = work.catch(() => undefined).then(() => this.#busy.delete(done));
    this.#busy.add(done);
    return work;
  }

  /**
   * Deletes the files. Failures are ignored: a leftover file is harmless, and VACUUM removes it.
   */
  async discard(): Promise<void> {
    await Promise.all(this.#busy);
    const remove = (path: string): Promise<void> =>
      this.store.delete(`${this.table}/${path}`).catch(() => undefined);
    await collect(mapOrdered(this.#paths.splice(0), { width: REQUEST_WIDTH }, remove));
  }
}
