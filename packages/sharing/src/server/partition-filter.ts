// Which partitions of a table a share holds. Whatever cannot be told is left out.
import { LakegrepError } from '@lakegrep/core';
import { findByName, storedName } from '@lakegrep/core/internal';
import { type FileAction, fieldsOf, type TableConfiguration } from '@lakegrep/delta-log/internal';
import { compareAs, type Kind, type Operator, OPERATORS } from './partition-values.js';
import { unsharable } from './refusal.js';

export interface PartitionCondition {
  readonly column: string;
  readonly operator: Operator;
  readonly value: string;
}

/** A condition that is bound to one column, whatever that is called later. */
export interface BoundCondition extends PartitionCondition {
  readonly storedName: string;
  readonly kind: Kind;
}

/** A file is shared if it meets every condition of any one list. */
export type PartitionFilter = readonly (readonly BoundCondition[])[];

export function bindCondition(
  config: TableConfiguration,
  condition: PartitionCondition,
): BoundCondition {
  const { partitionColumns } = config.metadata;
  const field = findByName(partitionFieldsOf(config), condition.column);
  if (!field) {
    const advice =
      partitionColumns.length > 0
        ? `Choose from ${partitionColumns.join(', ')}, or share`
        : 'Share';
    const detail = `${condition.column} is not a partition column. ${advice} a view.`;
    throw new LakegrepError('DELTA_NON_PARTITION_COLUMN_REFERENCE', detail);
  }
  const { kind } = field.type;
  if (compareAs(kind, condition.value, condition.value) === undefined) {
    const detail = `The partition column ${field.name} cannot be compared with ${JSON.stringify(condition.value)}.`;
    throw new LakegrepError('DATATYPE_MISMATCH', detail);
  }
  return { ...condition, column: field.name, storedName: storedName(field), kind };
}

/** Refuses a version that is not partitioned as the filter expects. */
export function checkFilterFits(config: TableConfiguration, filter: PartitionFilter): void {
  const fields = partitionFieldsOf(config);
  const fits = (condition: BoundCondition): boolean =>
    fields.some(
      (field) => storedName(field) === condition.storedName && field.type.kind === condition.kind,
    );
  if (!filter.flat().every(fits))
    throw unsharable('this version is not partitioned as it was when it was shared');
}

export function isInFilter(filter: PartitionFilter, { partitionValues }: FileAction): boolean {
  const holds = ({ storedName: key, kind, operator, value }: BoundCondition): boolean => {
    const own = partitionValues?.[key];
    const order = own ? compareAs(kind, own, value) : undefined;
    return order !== undefined && OPERATORS[operator](order);
  };
  return filter.some((conditions) => conditions.every(holds));
}

function partitionFieldsOf(config: TableConfiguration): ReturnType<typeof fieldsOf> {
  const fields = fieldsOf(config);
  return config.metadata.partitionColumns.flatMap((name) => findByName(fields, name) ?? []);
}
