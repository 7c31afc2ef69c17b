import type { RowRange } from './row-range.js';
import type { Field } from './schema.js';
import type { Store } from './store.js';

/** Reads some fields of the rows in question. A value is plain text, or null. */
export type ValueReader = (fields: readonly Field[]) => Promise<(string | null)[][]>;

/** The rows of one data file that no longer count. */
export interface DeletedRows {
  /** Those of `rows` that are still live. `base` is the position in the file of row 0. */
  removeFrom(
    rows: Uint32Array,
    base: number,
    read: ValueReader,
  ): Uint32Array | Promise<Uint32Array>;
}

export interface DeletesReader {
  (store: Store): Promise<DeletedRows>;
  /** Plain data from which the named format can make this reader again, on another machine. */
  readonly recipe?: () => { readonly format: string; readonly data: unknown };
}

/** Microseconds since 1970 that no time in a column is before or after. They need not be tight. */
export interface TimeBounds {
  readonly min: bigint;
  readonly max: bigint;
}

/** A range of whole numbers, both of whose ends count, or one string. */
export type WantedValues = { readonly min: bigint; readonly max: bigint } | string;

/** Literal text that a matching row must hold, which is all that an index can be asked about. */
export type SearchHint =
  | { readonly and: readonly SearchHint[] }
  | { readonly or: readonly SearchHint[] }
  | {
      /** The path to a leaf that holds text. */
      readonly column: readonly string[];
      readonly text: string;
      readonly wholeWord: boolean;
      readonly ignoreCase: boolean;
    };

/**
 * A condition that every wanted row passes, which partition values and statistics can answer. Its
 * fields are top-level columns. A null passes no test.
 */
export type FileFilter =
  | { readonly kind: 'and' | 'or'; readonly operands: readonly FileFilter[] }
  /** Both ends count. For dates and times they are microseconds since 1970. */
  | { readonly kind: 'range'; readonly field: Field; readonly min: bigint; readonly max: bigint }
  | { readonly kind: 'equals'; readonly field: Field; readonly text: string };

/** What an index says of one file. */
export interface FileCandidates {
  /** No other row can match. */
  readonly rows: readonly RowRange[];
  /** Where some of each searched leaf's pages start. They save a walk through a file with no page index. */
  readonly pages: readonly {
    readonly column: readonly string[];
    readonly starts: readonly { readonly offset: number; readonly firstRow: number }[];
  }[];
}

/** A Parquet file of a table. Its bytes never change. */
export interface DataFile {
  /**
   * Tells these bytes from any others that the table had or will have, even under the same path.
   * It must not depend on where the table is, so that a copied table keeps its indexes.
   */
  readonly id: string;
  /** Set where fields have aliases, which decide what the file holds: `id` with no mark of those. */
  readonly bareId?: string;
  readonly location: string;
  readonly size: number;
  /** The format's writers are known to record wrong sizes, so the store has the last word. */
  readonly sizeMayBeWrong?: boolean;
  /** By column name: values that all rows share and the file need not hold. Binary is base64. */
  readonly constants: ReadonlyMap<string, string | null>;
  readonly readDeletes?: DeletesReader;
  /** Differs whenever its deleted rows may. */
  readonly deletesId?: string;
  /** What the table's metadata records of a top-level column of times or dates, if anything. */
  readonly timeBounds?: (field: Field) => TimeBounds | undefined;
  /** False if the table's metadata rules these values out for a top-level column of whole numbers or strings. */
  readonly mayHave?: (field: Field, values: WantedValues) => boolean;
  /** Set where the file was fetched for a search, and an index at the source has looked at it. */
  readonly candidates?: FileCandidates;
  /** The id of its first row, from which those rows count that have none stored. */
  readonly firstRowId?: bigint;
  /** The version that last changed those of its rows that have none stored. */
  readonly rowVersion?: bigint;
}

/** The columns, outside a table's schema, in which data files store what they know of a row's past. */
export interface Lineage {
  readonly rowId: Field;
  readonly rowVersion: Field;
}

/** Another table, some of whose files are this one's too. */
export interface Lender {
  readonly indexFolder: string;
  /** The id that a file has there, if it lies there. */
  readonly idOf: (file: DataFile) => string | undefined;
}

/** A table at one version. */
export interface Snapshot {
  /** Changes if the table is deleted and made again. */
  readonly tableId: string;
  readonly version: bigint;
  readonly schema: readonly Field[];
  /** In the order in which their rows are given. */
  readonly files: readonly DataFile[];
  /** Nothing commits changes: a file is listed while it is written, and gone once it leaves. */
  readonly isUnmanaged?: boolean;
  /** Set if the table tracks its rows. */
  readonly lineage?: Lineage;
  /** Where a shallow clone's files may have come from. */
  readonly lenders?: readonly Lender[];
  /** Some name has stood for another field, so its files can be read only by field ids. */
  readonly hasRenames?: boolean;
  /** Set on an outline. It gives the files, less any that the hint or the filter rules out. */
  readonly fetchFiles?: (hint: SearchHint | undefined, filter?: FileFilter) => Promise<Snapshot>;
  /** May be set on an outline. It streams all the files, in any order, and keeps none of them. */
  readonly fileBatches?: () => AsyncIterable<readonly DataFile[]>;
  /** How many files the table has, where `files` are only some of them. */
  readonly fileCount?: number;
}

export type PointInTime = { readonly version: bigint } | { readonly time: Date };

/** One table's history. It may keep what it has read, but must notice every change. */
export interface TableSource {
  /** Where its indexes belong, if not in `_search_index` at the location that was opened. */
  readonly indexFolder?: string;
  /** The latest version, unless `at` names another. Throws `TABLE_NOT_FOUND` if there is none. */
  snapshot(store: Store, at?: PointInTime): Promise<Snapshot>;
  /** The same, but it may have `fetchFiles` in place of its files. For a source that can filter them. */
  outline?(store: Store, at?: PointInTime): Promise<Snapshot>;
  /** The outline of the latest version that it has seen, without a look for a later one. */
  knownOutline?(store: Store): Promise<Snapshot>;
}

export interface TableFormat {
  /** As users know it, such as "Delta". */
  readonly name: string;
  /** Gives undefined if there is no table of this format at `location`. */
  open(store: Store, location: string): Promise<TableSource | undefined>;
}
