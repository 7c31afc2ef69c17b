// One version of a table of any format, in Delta's terms.
import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import type { AddFile, TableConfiguration } from '@lakegrep/delta-log/internal';

export interface TableVersion extends TableConfiguration {
  /** The version number that the protocol reports. */
  readonly version: number;
  readonly snapshot: Snapshot;
  /** Keyed by the file's location. */
  readonly adds: ReadonlyMap<string, AddFile>;
  /** The columns by which a share can select files. */
  readonly choosable: readonly Field[];
  readonly valueIn: (file: DataFile, storedName: string) => string | undefined;
}
