// One version of a table of any format, in Delta's terms.
import type { DataFile, Field } from '@lakegrep/core';
import type { ActionVersion } from '@lakegrep/delta-log/internal/actions';

export interface TableVersion extends ActionVersion {
  /** The columns by which a share can select files. */
  readonly choosable: readonly Field[];
  readonly valueIn: (file: DataFile, storedName: string) => string | undefined;
}
