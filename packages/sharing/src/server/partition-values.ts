import type { DataType } from '@lakegrep/core';
import { parseTime } from '@lakegrep/core/internal';

export type PartitionKind = DataType['kind'];

/** Below zero if `a` is the less. Undefined if either is no value of that type. */
export function compareAs(kind: PartitionKind, a: string, b: string): number | undefined {
  if (kind === 'string') return Buffer.from(a).compare(Buffer.from(b));
  const x = ordinal(kind, a);
  const y = ordinal(kind, b);
  if (x === undefined || y === undefined) return undefined;
  return Number(x > y) - Number(x < y);
}

export function isWhole(kind: PartitionKind): boolean {
  return kind === 'byte' || kind === 'short' || kind === 'integer' || kind === 'long';
}

function ordinal(kind: PartitionKind, text: string): bigint | undefined {
  if (isWhole(kind)) return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  if (kind === 'date' || kind === 'timestamp' || kind === 'timestamp_ntz') return parseTime(text);
  if (kind === 'boolean')
    return /^(true|false)$/i.test(text) ? BigInt(/^t/i.test(text)) : undefined;
  const [, whole, fraction = ''] =
    (kind === 'decimal' && /^(-?\d+)(?:\.(\d{1,38}))?$/.exec(text)) || [];
  return whole === undefined ? undefined : BigInt(whole + fraction.padEnd(38, '0'));
}

export const OPERATORS = {
  '=': (order: number) => order === 0,
  '<': (order: number) => order < 0,
  '<=': (order: number) => order <= 0,
  '>': (order: number) => order > 0,
  '>=': (order: number) => order >= 0,
};

export type PartitionOperator = keyof typeof OPERATORS;
