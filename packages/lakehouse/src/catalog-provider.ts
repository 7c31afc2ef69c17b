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
  /** Serves this table alone. It is kept while the table stays open, so it must renew its own credentials. */
  readonly store?: Store;
  /** The table formats to try, in order. The default is Delta, Iceberg and plain Parquet. */
  readonly formats?: readonly TableFormat[];
}

/** Says which tables a catalog has and where they are. lakegrep itself decides who may read them. */
export interface CatalogProvider {
  /** Called when a statement lists the catalog, or uses a name that the last list did not have. */
  listTables(): Promise<readonly ProvidedName[]>;
  /** Called for each use of a table, once the user is authorised. Returns undefined if the table is gone. */
  locate(table: ProvidedName): Promise<TableLocation | undefined>;
}
