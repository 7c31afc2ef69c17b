import type { Lineage } from '@lakegrep/core';
import { hiddenField } from '@lakegrep/core/internal/search';
import type { TableConfiguration } from './actions.js';
import { isOn, ROW_TRACKING_SUSPENDED } from './properties.js';

export const ROW_ID_COLUMN = 'delta.rowTracking.materializedRowIdColumnName';
export const ROW_VERSION_COLUMN = 'delta.rowTracking.materializedRowCommitVersionColumnName';

/**
 * Defined whenever writers assign row ids, even if the table does not require them to be preserved.
 */
export function lineageOf({ protocol, metadata }: TableConfiguration): Lineage | undefined {
  const isSuspended = isOn(metadata, ROW_TRACKING_SUSPENDED);
  if (!protocol.writerFeatures?.includes('rowTracking') || isSuspended) return undefined;
  const storedAs = (key: string): string | undefined => metadata.configuration[key] ?? undefined;
  return {
    rowId: { ...hiddenField('row_id', 'long'), physicalName: storedAs(ROW_ID_COLUMN) },
    rowVersion: {
      ...hiddenField('row_version', 'long'),
      physicalName: storedAs(ROW_VERSION_COLUMN),
    },
  };
}
