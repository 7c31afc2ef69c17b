// The least and greatest values that manifests record, and what they rule out.
import type { Field } from '@lakegrep/core';
import { floorDivide, MICROS_PER_DAY, sum } from '@lakegrep/core/internal';

/** Both bounds are inclusive. Dates and times are microseconds since 1970. */
export interface NumberRange {
  readonly min: bigint;
  readonly max: bigint;
}

/** One column's bound, by its field id, as a manifest has it. */
export interface Bound {
  readonly key: number | bigint;
  readonly value: Buffer;
}

/** A file's bounds, from `packBounds`. They leave out nulls, and need not be tight. */
export interface ColumnBounds {
  readonly lowerBounds: Buffer;
  readonly upperBounds: Buffer;
}

/**
 * An imported file's bounds are its stored numbers, which before this time may be in the legacy
 * Julian calendar.
 */
export const CALENDARS_AGREE = BigInt(Date.UTC(1900)) * 1000n;

/** Writers cut strings to 16 characters unless they are told not to. A longer bound is dropped. */
const MAX_BOUND_BYTES = 64;
/** A field id in 4 bytes, and a length in one. */
const HEAD_BYTES = 5;
const REPLACEMENT = Buffer.from('\ufffd');

/** One buffer for all of a file's columns takes a tenth of the memory of one for each. */
export function packBounds(bounds: readonly Bound[]): Buffer {
  const short = bounds.filter(({ value }) => value.length <= MAX_BOUND_BYTES);
  const packed = Buffer.allocUnsafe(sum(short, ({ value }) => HEAD_BYTES + value.length));
  let at = 0;
  for (const { key, value } of short) {
    at = packed.writeUInt8(value.length, packed.writeInt32LE(Number(key), at));
    packed.set(value, at);
    at += value.length;
  }
  return packed;
}

function boundOf(packed: Buffer, { fieldId }: Field): Buffer | undefined {
  for (let at = 0; at < packed.length;) {
    const end = at + HEAD_BYTES + packed.readUInt8(at + HEAD_BYTES - 1);
    if (packed.readInt32LE(at) === fieldId) return packed.subarray(at + HEAD_BYTES, end);
    at = end;
  }
  return undefined;
}

export function isTime({ type }: Field): boolean {
  return type.kind === 'date' || type.kind.startsWith('timestamp');
}

/** From a partition value or a bound. A 32-bit integer is a number, and a 64-bit one a bigint. */
export function integerIn(stored: unknown): number | bigint | undefined {
  if (typeof stored === 'number' || typeof stored === 'bigint') return stored;
  if (!(stored instanceof Buffer)) return undefined;
  if (stored.length === 4) return stored.readInt32LE();
  return stored.length === 8 ? stored.readBigInt64LE() : undefined;
}

/** A value of a column of integers or times. Its width tells its type before any promotion. */
export function numberIn(stored: unknown, field: Field): bigint | undefined {
  const value = integerIn(stored);
  if (value === undefined) return undefined;
  if (typeof value === 'number') return BigInt(value) * (isTime(field) ? MICROS_PER_DAY : 1n);
  return field.type.kind.endsWith('_ns') ? floorDivide(value, 1000n) : value;
}

export function numberBoundsOf(file: ColumnBounds, field: Field): NumberRange | undefined {
  const min = numberIn(boundOf(file.lowerBounds, field), field);
  const max = numberIn(boundOf(file.upperBounds, field), field);
  return min === undefined || max === undefined ? undefined : { min, max };
}

/** An unknown bound rules nothing out. */
export function mayReach(
  wanted: NumberRange,
  min: number | bigint | undefined,
  max: number | bigint | undefined,
): boolean {
  return (min === undefined || min <= wanted.max) && (max === undefined || max >= wanted.min);
}

/** A string's UTF-8, unless it has U+FFFD: writers put that for invalid bytes, which sort elsewhere. */
export function bytesIn(stored: unknown): Buffer | undefined {
  const bytes = typeof stored === 'string' ? Buffer.from(stored) : stored;
  return bytes instanceof Buffer && !bytes.includes(REPLACEMENT) ? bytes : undefined;
}

export function mayHaveText(file: ColumnBounds, field: Field, wanted: Buffer): boolean {
  const min = bytesIn(boundOf(file.lowerBounds, field));
  const max = bytesIn(boundOf(file.upperBounds, field));
  // A truncated upper bound should have been rounded up. This test is correct even if it was not.
  return (
    (!min || min.compare(wanted) <= 0) && (!max || max.compare(wanted.subarray(0, max.length)) >= 0)
  );
}
