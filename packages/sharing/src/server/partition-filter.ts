// Which partitions of a table a share includes. A file whose partition cannot be determined is excluded.
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName, storedName } from '@lakegrep/core/internal';
import type { FileAction } from '@lakegrep/delta-log/internal/actions';
import {
  compareAs,
  OPERATORS,
  type PartitionKind,
  type PartitionOperator,
} from './partition-values.js';
import { unsharable } from './refusal.js';

export interface PartitionCondition {
  readonly column: string;
  readonly operator: PartitionOperator;
  readonly value: string;
}

/** A condition that stays bound to its column even if the column is renamed. */
export interface BoundCondition extends PartitionCondition {
  readonly storedName: string;
  readonly kind: PartitionKind;
}

/** A file is shared if it meets every condition of any one list. */
export type PartitionFilter = readonly (readonly BoundCondition[])[];

/** `fields` are the columns by which the table's files can be selected. */
export function bindCondition(
  fields: readonly Field[],
  { isText, ...condition }: PartitionCondition & { readonly isText: boolean },
): BoundCondition {
  const field = findByName(fields, condition.column);
  if (!field) {
    const advice =
      fields.length > 0
        ? `Choose from ${fields.map(({ name }) => name).join(', ')}, or share`
        : 'Share';
    const detail = `${condition.column} is not a partition column by which files can be selected. ${advice} a view.`;
    throw new LakegrepError('DELTA_NON_PARTITION_COLUMN_REFERENCE', detail);
  }
  const { kind } = field.type;
  if (kind === 'string' && !isText) {
    const detail = `The partition column ${field.name} is text, in which '10' comes before '5'. Put the value in quotes, or share a view.`;
    throw new LakegrepError('DATATYPE_MISMATCH', detail);
  }
  if (compareAs(kind, condition.value, condition.value) === undefined) {
    const detail = `The partition column ${field.name} cannot be compared with ${JSON.stringify(condition.value)}.`;
    throw new LakegrepError('DATATYPE_MISMATCH', detail);
  }
  return { ...condition, column: field.name, storedName: storedName(field), kind };
}

/** Refuses a version that is not partitioned as the filter expects. */
export function checkFilterFits(fields: readonly Field[], filter: PartitionFilter): void {
  const fits = (condition: BoundCondition): boolean =>
    fields.some(
      (field) => storedName(field) === condition.storedName && field.type.kind === condition.kind,
    );
  if (!filter.flat().every(fits))
    throw unsharable('this version is not partitioned as it was when it was shared');
}

/** `valueOf` takes a column's stored name. */
export function isInFilter(
  filter: PartitionFilter,
  valueOf: (key: string) => string | undefined,
): boolean {
  const holds = ({ storedName: key, kind, operator, value }: BoundCondition): boolean => {
    const own = valueOf(key);
    const order = own === undefined ? undefined : compareAs(kind, own, value);
    return order !== undefined && OPERATORS[operator](order);
  };
  return filter.some((conditions) => conditions.every(holds));
}

/** Delta reads an empty partition value as null. */
export function valueIn({ partitionValues }: FileAction, key: string): string | undefined {
  return partitionValues?.[key] || undefined;
}
