import type { Field, Store } from '@lakegrep/core';
import { mapOrdered, present, storedName, sum } from '@lakegrep/core/internal';
import { newDataFileName, type NewFile, type WriteLayout } from '@lakegrep/delta-log/internal';
import { native } from '@lakegrep/tokenizer-native/internal';

/** Parsed rows wait in memory until they reach this size. Then the largest partition is written. */
const BUFFER_BYTES = 128 << 20;
const MAX_FOLDER_NAME = 100;

interface Partition {
  readonly parts: native.ParsedRows[];
  bytes: number;
}

/** Writes parsed rows as a table's data files. They are no part of it until they are committed. */
export class DataFileWriter {
  readonly files: NewFile[] = [];
  rows = 0;
  readonly #paths: string[] = [];

  constructor(
    private readonly store: Store,
    private readonly table: string,
    private readonly layout: WriteLayout,
  ) {}

  async write(parsed: AsyncIterable<native.ParsedRows[]>): Promise<void> {
    const written = mapOrdered(fileSized(parsed), { width: 2 }, (parts) => this.#writeFile(parts));
    for await (const file of written) this.files.push(file);
  }

  /** Removes what was written. A file that stays behind does no harm, and VACUUM removes it. */
  async discard(): Promise<void> {
    await Promise.allSettled(this.#paths.map((path) => this.store.delete(`${this.table}/${path}`)));
  }

  async #writeFile(parts: native.ParsedRows[]): Promise<NewFile> {
    const partitionValues = present(parts[0]).partitionValues.map((value) => value ?? null);
    const folders = this.layout.partitionFields.map((field, at) =>
      folderName(field, partitionValues[at]),
    );
    const path = [...folders, newDataFileName(this.#paths.length)].join('/');
    this.#paths.push(path);
    this.rows += sum(parts, (part) => part.count);

    const { bytes, statistics } = await native.encodeParquet(parts, this.layout.statisticsColumns);
    await this.store.putIfAbsent(`${this.table}/${path}`, bytes);
    return { path, size: bytes.length, partitionValues, statistics };
  }
}

/** Gathers rows by partition, and yields a file's worth at a time. */
async function* fileSized(
  parsed: AsyncIterable<native.ParsedRows[]>,
): AsyncGenerator<native.ParsedRows[]> {
  const partitions = new Map<string, Partition>();
  let buffered = 0;
  for await (const parts of parsed) {
    for (const part of parts) {
      const key = JSON.stringify(part.partitionValues);
      const partition = partitions.get(key) ?? { parts: [], bytes: 0 };
      partitions.set(key, partition);
      partition.parts.push(part);
      partition.bytes += part.byteLength;
      buffered += part.byteLength;
    }
    while (buffered >= BUFFER_BYTES) {
      const [key, largest] = [...partitions].reduce((a, b) => (b[1].bytes > a[1].bytes ? b : a));
      partitions.delete(key);
      buffered -= largest.bytes;
      yield largest.parts;
    }
  }
  for (const { parts } of partitions.values()) yield parts;
}

/** Readers take partition values from the log, so a folder's name need only be safe and readable. */
function folderName(field: Field, value: string | null | undefined): string {
  const escape = (text: string): string =>
    text
      .replace(/[^\w.-]+/g, (run) =>
        Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
      )
      .slice(0, MAX_FOLDER_NAME);
  return `${escape(storedName(field))}=${escape(value ?? '__HIVE_DEFAULT_PARTITION__')}`;
}
