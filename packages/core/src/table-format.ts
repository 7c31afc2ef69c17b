import type { Field } from './schema.js';
import type { Store } from './store.js';

/** The rows of one data file that no longer count. */
export interface DeletedRows {
  /** Those of `rows` that are still live. `base` is the position in the file of row 0. */
  removeFrom(rows: Uint32Array, base: number): Uint32Array;
}

/** A Parquet file of a table. Its bytes never change. */
export interface DataFile {
  /**
   * Tells these bytes from any others that the table had or will have, even under the same path.
   * It must not depend on where the table is, so that a copied table keeps its indexes.
   */
  readonly id: string;
  readonly location: string;
  readonly size: number;
  /** By column name, as text: values that all rows share and the file need not hold. */
  readonly constants: ReadonlyMap<string, string | null>;
  readonly readDeletes?: (store: Store) => Promise<DeletedRows>;
}

/** A table at one version. */
export interface Snapshot {
  /** Changes if the table is deleted and made again. */
  readonly tableId: string;
  readonly version: bigint;
  readonly schema: readonly Field[];
  /** In the order in which their rows are given. */
  readonly files: readonly DataFile[];
}

export type PointInTime = { readonly version: bigint } | { readonly time: Date };

/** One table's history. It may keep what it has read, but must notice every change. */
export interface TableSource {
  /** The latest version, unless `at` names another. Throws `TABLE_NOT_FOUND` if there is none. */
  snapshot(store: Store, at?: PointInTime): Promise<Snapshot>;
}

export interface TableFormat {
  /** As users know it, such as "Delta". */
  readonly name: string;
  /** Gives undefined if there is no table of this format at `location`. */
  open(store: Store, location: string): Promise<TableSource | undefined>;
}
