import type { Store, TableFormat } from '@lakegrep/core';

/** A table's name within one catalog. */
export interface ProvidedName {
  readonly schema: string;
  readonly name: string;
}

/** Where a table is, and how to open it. */
export interface TableLocation {
  /** A path or a URL. */
  readonly location: string;
  /** The folder of the table's indexes. The default is `_search_index` inside the table. */
  readonly indexDir?: string;
  /**
   * A store for this table only. It is kept while the table stays open, so it must renew its own
   * credentials.
   */
  readonly store?: Store;
  /** The table formats to try, in order. The default is Delta, Iceberg and plain Parquet. */
  readonly formats?: readonly TableFormat[];
}

/** Lists a catalog's tables and their locations. lakegrep itself decides who may read them. */
export interface CatalogProvider {
  /**
   * Returns the catalog's tables. Called when a statement lists the catalog, or uses a name that
   * was not in the last list.
   */
  listTables(): Promise<readonly ProvidedName[]>;
  /**
   * Returns a table's location, or undefined if the table no longer exists. Called for each use of
   * a table, after the user is authorised. lakegrep also opens tables as the admin, for upkeep and
   * to find which table of a schema has an index.
   */
  locate(table: ProvidedName): Promise<TableLocation | undefined>;
}
