// One version of a table of any format, in Delta's terms.
import type { DataFile, Field, Snapshot } from '@lakegrep/core';
import type { AddFile, TableConfiguration } from '@lakegrep/delta-log/internal';

export interface TableVersion extends TableConfiguration {
  /** As the protocol gives it. */
  readonly version: number;
  readonly snapshot: Snapshot;
  /** By its file's location. */
  readonly adds: ReadonlyMap<string, AddFile>;
  /** The columns that a share can choose files by. */
  readonly choosable: readonly Field[];
  readonly valueIn: (file: DataFile, storedName: string) => string | undefined;
}
