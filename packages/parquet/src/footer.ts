import { LakegrepError, type Store } from '@lakegrep/core';
import { asBuffer, hasCode, readRange, reasonOf } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { damaged, decoding } from './damage.js';

/** A Parquet file to read. */
export interface FileLocation {
  /** An absolute path or a URL. */
  readonly location: string;
  /** The file's size in bytes. */
  readonly size: number;
  /** Lets a store cache the file's bytes. See `DataFile.id`. */
  readonly id?: string;
  /** If true and the footer is not found at `size`, the size is looked up in the store. */
  readonly sizeMayBeWrong?: boolean;
}

export interface FileEnd {
  /** The file's true size. */
  readonly size: number;
  readonly footer: native.Footer;
  readonly footerBytes: number;
  /** The last bytes of the file. They usually hold the offset indexes too, or all of a small file. */
  readonly tail: Uint8Array;
}

const TAIL_BYTES = 64 << 10;
/** The footer's length, then the magic. */
const TRAILER_BYTES = 8;

export async function readFooter(
  store: Store,
  file: FileLocation,
  tailBytes = TAIL_BYTES,
): Promise<FileEnd> {
  try {
    return await readEnd(store, file, tailBytes);
  } catch (error) {
    if (!file.sizeMayBeWrong || !hasCode(error, 'FILE_TRUNCATED', 'DATA_FILE_CORRUPT')) throw error;
    const size = (await store.stat(file.location))?.size ?? file.size;
    if (size === file.size) throw error;
    return readEnd(store, { ...file, size }, tailBytes);
  }
}

async function readEnd(
  store: Store,
  { location, size, id }: FileLocation,
  tailBytes: number,
): Promise<FileEnd> {
  const readLast = (length: number): Promise<Uint8Array> =>
    readRange(store, location, { offset: size - length, length }, id);

  let tail = await readLast(Math.min(size, tailBytes));
  const trailer = asBuffer(tail.subarray(-TRAILER_BYTES));
  const magic = trailer.toString('latin1', 4);
  if (magic === 'PARE') throw damaged(location, 'it is encrypted');
  if (magic !== 'PAR1') throw damaged(location, `it has no Parquet footer ending at byte ${size}`);

  const footerBytes = trailer.readUInt32LE(0);
  const needed = footerBytes + TRAILER_BYTES;
  if (needed > size) throw damaged(location, 'its footer is longer than the file');
  if (needed > tail.length) tail = await readLast(Math.min(size, needed + TAIL_BYTES));

  const thrift = tail.subarray(-needed, -TRAILER_BYTES);
  return { size, footer: decoding(location, () => new native.Footer(thrift)), footerBytes, tail };
}

/** Returns the file's own schema as JSON. `name` identifies the file in errors. */
export function ownFieldsJson(footer: native.Footer, name: string): string {
  try {
    return footer.ownFields();
  } catch (cause) {
    const detail = `In ${name}, ${reasonOf(cause)}, which lakegrep cannot read. Use an engine that can.`;
    throw new LakegrepError('UNSUPPORTED_TYPE', detail, { cause });
  }
}
