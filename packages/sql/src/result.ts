import type { Field } from '@lakegrep/core';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { EncodedRows } from '@lakegrep/query';
import { RowEncoder } from '@lakegrep/query/internal';
import { located, type Place } from './sql-error.js';

/** What running a statement returns. */
export interface Outcome {
  readonly fields?: readonly Field[];
  readonly rows?: (encoding: Encoding) => AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  readonly message?: string;
  readonly rowsAffected?: number;
}

/**
 * A statement's rows, as Arrow record batches. A query is lazy: it runs only as far as its rows are
 * read, on the table versions from when it was submitted. Any other statement has already run.
 */
export interface SqlResult extends EncodedRows {
  /** The columns. Empty for a statement that returns no rows. */
  readonly fields: readonly Field[];
  /** A sentence that says what the statement did, if it returns no rows. */
  readonly message: string | undefined;
  /** How many rows the statement wrote, if it writes rows. */
  readonly rowsAffected: number | undefined;
  /** Returns `fields`, in the same form as a search's result does. */
  shape(): Promise<{ readonly fields: readonly Field[] }>;
}

export class StatementResult extends RowEncoder implements SqlResult {
  readonly fields: readonly Field[];
  readonly message: string | undefined;
  readonly rowsAffected: number | undefined;
  readonly #rows: Outcome['rows'];
  readonly #place: Place;

  constructor({ fields = [], rows, message, rowsAffected }: Outcome, place: Place) {
    super();
    this.fields = fields;
    this.message = message;
    this.rowsAffected = rowsAffected;
    this.#rows = rows;
    this.#place = place;
  }

  shape(): Promise<{ readonly fields: readonly Field[] }> {
    return Promise.resolve({ fields: this.fields });
  }

  protected async *encoded(encoding: Encoding): AsyncGenerator<Uint8Array> {
    try {
      yield* this.#rows?.(encoding) ?? [];
    } catch (error) {
      throw located(error, this.#place);
    }
  }
}
