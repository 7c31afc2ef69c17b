import type { Field, TimeBounds } from '@lakegrep/core';
import { floorDivide, MICROS_PER_DAY } from '@lakegrep/core/internal';
import { CALENDARS_AGREE, numberBoundsOf } from './bounds.js';
import type { ContentFile } from './manifests.js';
import type { PartitionField } from './table-metadata.js';
import { MICROS_PER_HOUR } from './transforms.js';

/**
 * The values of a file's identity partitions on top-level columns. Values of the rarer types are
 * read from the file, which stores them too unless it was imported from Hive.
 */
export function constantsOf(
  file: ContentFile,
  spec: readonly PartitionField[],
  schema: readonly Field[],
): Map<string, string | null> {
  const constants = new Map<string, string | null>();
  for (const [index, { sourceId, transform }] of spec.entries()) {
    const field =
      transform === 'identity' ? schema.find(({ fieldId }) => fieldId === sourceId) : undefined;
    const text = field && asText(file.partition[index], field);
    if (field && text !== undefined) constants.set(field.name, text);
  }
  return constants;
}

function asText(value: unknown, { type }: Field): string | null | undefined {
  if (value === null || typeof value === 'string') return value;
  if (type.kind === 'decimal' && value instanceof Buffer) {
    return `${BigInt.asIntN(8 * value.length, BigInt(`0x0${value.toString('hex')}`))}e-${type.scale}`;
  }
  if (type.kind === 'date' && typeof value === 'number')
    return isoTime(BigInt(value) * MICROS_PER_DAY)?.slice(0, 10);
  if (['timestamp', 'timestamp_ntz'].includes(type.kind)) {
    return typeof value === 'bigint' ? isoTime(value) : undefined;
  }
  const isPlain = ['boolean', 'integer', 'long', 'float', 'double'].includes(type.kind);
  const isScalar =
    typeof value === 'boolean' || typeof value === 'number' || typeof value === 'bigint';
  return isPlain && isScalar ? String(value) : undefined;
}

function isoTime(micros: bigint): string | undefined {
  const millis = floorDivide(micros, 1000n);
  const time = new Date(Number(millis));
  if (!(time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999)) return undefined;
  return time.toISOString().replace('Z', String(micros - millis * 1000n).padStart(3, '0'));
}

/** From the column's recorded bounds or, without them, from a partition by its year, month, day or hour. */
export function timeBoundsOf(
  file: ContentFile,
  spec: readonly PartitionField[],
  field: Field,
): TimeBounds | undefined {
  const recorded = numberBoundsOf(file, field);
  if (recorded) return recorded.min < CALENDARS_AGREE ? undefined : recorded;

  for (const [index, { sourceId, transform }] of spec.entries()) {
    const period = file.partition[index];
    const start = PERIOD_STARTS.get(transform);
    // Early writers rounded times before 1970 the wrong way.
    if (sourceId !== field.fieldId || !start || typeof period !== 'number' || period <= 0) continue;
    if (period < 2 ** 17 || transform === 'hour')
      return { min: start(period), max: start(period + 1) };
  }
  return undefined;
}

const PERIOD_STARTS = new Map<string, (period: number) => bigint>([
  ['hour', (hours) => BigInt(hours) * MICROS_PER_HOUR],
  ['day', (days) => BigInt(days) * MICROS_PER_DAY],
  ['month', (months) => BigInt(Date.UTC(1970, months)) * 1000n],
  ['year', (years) => BigInt(Date.UTC(1970 + years)) * 1000n],
]);
