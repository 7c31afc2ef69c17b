// A `FileFilter` in the log's own terms, which the addon tests on a checkpoint's columns.
import type { DataFile, Field, FileFilter } from '@lakegrep/core';
import { FOREVER, parseTime, storedName } from '@lakegrep/core/internal';

/** A column whose partition values or statistics can rule files out. */
export interface BoundedColumn {
  /** The column's stored name. */
  readonly name: string;
  readonly kind: 'integer' | 'time' | 'text';
  readonly isPartition: boolean;
}

interface ColumnTest {
  readonly column: BoundedColumn;
  readonly field: Field;
}

type Comparison =
  | (ColumnTest & { readonly kind: 'range'; readonly min: bigint; readonly max: bigint })
  | (ColumnTest & { readonly kind: 'equals'; readonly text: string });

export type ColumnFilter =
  Comparison | { readonly kind: 'and' | 'or'; readonly operands: readonly ColumnFilter[] };

export function boundedColumn(
  field: Field,
  partitions: readonly Field[],
): BoundedColumn | undefined {
  const kind = kindOf(field);
  const isPartition = partitions.some(({ name }) => name === field.name);
  return kind && { name: storedName(field), kind, isPartition };
}

function kindOf({ type }: Field): BoundedColumn['kind'] | undefined {
  if (/^(byte|short|integer|long)$/.test(type.kind)) return 'integer';
  if (/^(date|timestamp|timestamp_ntz)$/.test(type.kind)) return 'time';
  return type.kind === 'string' && !type.collation ? 'text' : undefined;
}

/** Undefined if the filter can rule nothing out. */
export function toColumnFilter(
  filter: FileFilter,
  partitions: readonly Field[],
): ColumnFilter | undefined {
  if ('operands' in filter) {
    const all = filter.operands.map((operand) => toColumnFilter(operand, partitions));
    const operands = all.filter((operand) => operand !== undefined);
    const isVoid = filter.kind === 'or' ? operands.length < all.length : operands.length === 0;
    return isVoid ? undefined : { kind: filter.kind, operands };
  }
  const column = boundedColumn(filter.field, partitions);
  if (!column || (column.kind === 'text') !== (filter.kind === 'equals')) return undefined;
  if (filter.kind === 'range')
    return { ...filter, column, min: clamped(filter.min), max: clamped(filter.max) };
  return filter.text.isWellFormed() ? { ...filter, column } : undefined;
}

function clamped(number: bigint): bigint {
  if (number > FOREVER) return FOREVER;
  return number < -FOREVER ? -FOREVER - 1n : number;
}

/** Serialises a filter for the addon. Equal filters have equal JSON. */
export function spellFilter(filter: ColumnFilter): string {
  return JSON.stringify(filter, (key, value: unknown) => {
    if (key === 'field') return undefined;
    return typeof value === 'bigint' ? String(value) : value;
  });
}

export function columnsIn(filter: ColumnFilter): BoundedColumn[] {
  return 'operands' in filter ? filter.operands.flatMap(columnsIn) : [filter.column];
}

/**
 * True only if every file that may match `narrow` may match `wide`. An undefined filter matches
 * every file.
 */
export function covers(wide: ColumnFilter | undefined, narrow: ColumnFilter | undefined): boolean {
  if (!wide || !narrow) return !wide;
  if (wide.kind === 'and') return wide.operands.every((operand) => covers(operand, narrow));
  if (narrow.kind === 'or') return narrow.operands.every((operand) => covers(wide, operand));
  if ('operands' in narrow) return narrow.operands.some((operand) => covers(wide, operand));
  if ('operands' in wide) return wide.operands.some((operand) => covers(operand, narrow));
  if (JSON.stringify(wide.column) !== JSON.stringify(narrow.column)) return false;
  if (wide.kind === 'equals') return narrow.kind === 'equals' && narrow.text === wide.text;
  return narrow.kind === 'range' && narrow.min >= wide.min && narrow.max <= wide.max;
}

/**
 * Turns the filter into a test on `DataFile`s. It uses only partition values and times, which are
 * parsed once. A search tests other statistics itself, on the few files that its indexes leave.
 */
export function fileTest(filter: ColumnFilter): (file: DataFile) => boolean {
  if ('operands' in filter) {
    const tests = filter.operands.map(fileTest);
    return filter.kind === 'and'
      ? (file) => tests.every((test) => test(file))
      : (file) => tests.some((test) => test(file));
  }
  const { column, field } = filter;
  if (column.isPartition) {
    const answers = new Map<string | null, boolean>();
    return ({ constants }) => {
      const value = constants.get(field.name) ?? null;
      const answer = answers.get(value) ?? (value !== null && valueMayPass(filter, value));
      answers.set(value, answer);
      return answer;
    };
  }
  if (filter.kind !== 'range' || column.kind !== 'time') return () => true;
  return (file) => {
    const bounds = file.timeBounds?.(field);
    return !bounds || (bounds.max >= filter.min && bounds.min <= filter.max);
  };
}

function valueMayPass(test: Comparison, value: string): boolean {
  if (test.kind === 'equals') return value === test.text;
  const number = test.column.kind === 'time' ? parseTime(value) : wholeNumber(value);
  return number === undefined || (number >= test.min && number <= test.max);
}

function wholeNumber(text: string): bigint | undefined {
  return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
}
