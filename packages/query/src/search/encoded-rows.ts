import type { Field } from '@lakegrep/core';
import type { RecordBatch } from 'apache-arrow';

/** A row with each value as plain text, or null. The text is the value's JSON, without the quotes around a string. */
export type TextRow = readonly (string | null)[];

/** Rows that can be iterated as Arrow record batches, or read as JSON Lines, an Arrow stream or text. */
export interface EncodedRows extends AsyncIterable<RecordBatch> {
  [Symbol.asyncIterator](): AsyncGenerator<RecordBatch>;
  /** Yields the rows as UTF-8 JSON Lines, in chunks of whole lines. Numbers keep every digit. */
  jsonLines(): AsyncGenerator<Uint8Array>;
  /** Yields the bytes of one Arrow IPC stream. The stream has a schema even if it has no rows. */
  arrowStream(): AsyncGenerator<Uint8Array>;
  /** Yields the bytes of one Parquet file. */
  parquetFile(): AsyncGenerator<Uint8Array>;
  /** Yields batches of rows whose values are plain text. */
  textRows(): AsyncGenerator<TextRow[]>;
  /** Returns the columns of the rows. */
  shape(): Promise<{ readonly fields: readonly Field[] }>;
}
