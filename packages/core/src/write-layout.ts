import type { Field } from './schema.js';

/** The folder in a table where a load keeps its progress. A format's clean-up must leave it alone. */
export const LOAD_PROGRESS = '_load_progress';

/** The table property that names the column by which rows are searched, sorted and expired by time. */
export const TIME_COLUMN = 'lakegrep.timeColumn';

/** How data files must be written for a table. */
export interface WriteLayout {
  /** Every column, with the names and ids that files must carry. */
  readonly fields: readonly Field[];
  /** Those of `fields` whose values go in the table's metadata and not in the files. */
  readonly partitionFields: readonly Field[];
  /** How many columns and struct fields, counted from the first, should have statistics. */
  readonly statisticsColumns: number;
  /** A file is closed once it has this many bytes. */
  readonly fileBytes: number;
  /** Set if the table asks for smaller pages than usual. */
  readonly pageBytes?: number;
  /** The common keys of each VARIANT column get columns of their own. */
  readonly isShredded?: boolean;
}

/** Rows of one partition that the addon holds. */
export interface RowBatch {
  readonly count: number;
  readonly byteLength: number;
}

/** A data file that is stored but not yet part of the table. */
export interface WrittenFile {
  readonly path: string;
  readonly size: number;
}

/** Writes rows of one layout as data files. Make one call at a time. */
export interface RowWriter {
  /** How many rows have been written. */
  readonly rows: number;
  write(batches: readonly RowBatch[]): Promise<void>;
  /** Flushes a partition that will get no more rows, so that its last rows join its open file. */
  endPartition(values: readonly (string | null)[]): Promise<void>;
  finish(): Promise<WrittenFile[]>;
}

/** The column of a change data feed that says what happened to a row. Some writers leave it in data files too. */
export const CHANGE_TYPE: Field = {
  name: '_change_type',
  type: { kind: 'string' },
  nullable: true,
};
