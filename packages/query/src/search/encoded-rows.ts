import type { Field } from '@lakegrep/core';
import type { RecordBatch } from 'apache-arrow';

/** A row with each value as plain text, or null. The text is the value's JSON, without the quotes around a string. */
export type TextRow = readonly (string | null)[];

export interface ArrowOptions {
  /** Give each VARIANT as a string of JSON, not as its binary `metadata` and `value`. */
  readonly variantAsJson?: boolean;
}

/** Rows that can be iterated as Arrow record batches, or read as JSON Lines, an Arrow stream or text. */
export interface EncodedRows extends AsyncIterable<RecordBatch> {
  [Symbol.asyncIterator](): AsyncGenerator<RecordBatch>;
  /** Like iterating the rows, with options. */
  recordBatches(options?: ArrowOptions): AsyncGenerator<RecordBatch>;
  /**
   * Yields each row as a plain object with the values of its JSON, so `JSON.stringify` takes it.
   * Times are ISO 8601 strings. A number that JavaScript cannot hold exactly is a string.
   */
  objects(): AsyncGenerator<Record<string, unknown>>;
  /** Yields the rows as UTF-8 JSON Lines, in chunks of whole lines. Numbers keep every digit. */
  jsonLines(): AsyncGenerator<Uint8Array>;
  /** Yields the bytes of one Arrow IPC stream. The stream has a schema even if it has no rows. */
  arrowStream(options?: ArrowOptions): AsyncGenerator<Uint8Array>;
  /** Yields the bytes of one Parquet file. */
  parquetFile(): AsyncGenerator<Uint8Array>;
  /** Yields batches of rows whose values are plain text. */
  textRows(): AsyncGenerator<TextRow[]>;
  /** Returns the columns of the rows. */
  shape(): Promise<{ readonly fields: readonly Field[] }>;
}
