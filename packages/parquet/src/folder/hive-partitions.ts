import type { DataType, Field } from '@lakegrep/core';
import { decodePercent, findByName, groupBy, parseTime } from '@lakegrep/core/internal';

export interface PartitionValue {
  readonly name: string;
  readonly value: string | null;
}

/** The values in folder names such as `day=2026-01-31`. */
export function partitionValues(folders: readonly string[]): PartitionValue[] {
  return folders.flatMap((folder) => {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    const isNull = value === '' || value === '__HIVE_DEFAULT_PARTITION__';
    return name ? [{ name: decodePercent(name), value: isNull ? null : decodePercent(value) }] : [];
  });
}

/** The partition columns that the files do not hold themselves. */
export function partitionFields(all: readonly PartitionValue[], stored: readonly Field[]): Field[] {
  return [...groupBy(all, ({ name }) => name.toLowerCase()).values()].flatMap((values) => {
    const name = values[0]?.name ?? '';
    const type = narrowestType([...new Set(values.flatMap(({ value }) => value ?? []))]);
    return findByName(stored, name) ? [] : [{ name, type, nullable: true }];
  });
}

/** A file's partition values, for those columns that it does not hold itself. */
export function constantsOf(
  values: readonly PartitionValue[],
  schema: readonly Field[],
  held: readonly Field[],
): Map<string, string | null> {
  const constants = new Map<string, string | null>();
  for (const { name, value } of values) {
    const field = findByName(schema, name);
    if (field && !held.some((own) => own.name === field.name)) constants.set(field.name, value);
  }
  return constants;
}

/** A type is chosen only if it prints every value as it was written: `007` stays text. */
function narrowestType(values: readonly string[]): DataType {
  const areAll = (test: (value: string) => boolean): boolean =>
    values.length > 0 && values.every(test);
  if (areAll((value) => /^(0|-?[1-9]\d{0,17})$/.test(value))) return { kind: 'long' };
  if (areAll((value) => value.length === 10 && parseTime(value) !== undefined))
    return { kind: 'date' };
  return { kind: 'string' };
}
