import type { FineNeedle, VariantSteps } from '@lakegrep/core/internal/search';

/** The column, or nested field of a column, that a value is derived from, and how it is derived. */
export interface ColumnSource {
  readonly column: string;
  readonly path: readonly string[];
  /**
   * `part`: an element of the column. `folded`: the text in another letter case. `day`: a time's
   * date.
   */
  readonly change?: 'part' | 'folded' | 'day';
  /** For a part of a VARIANT: the path to the part, if known. */
  readonly steps?: VariantSteps;
  /** Set if the value is a part of a VARIANT cast to STRING: the path to that part. */
  readonly castPath?: VariantSteps;
}

/** The path to the value within its VARIANT column, if known. */
export function stepsTo(source: ColumnSource | undefined): VariantSteps | undefined {
  return source && (source.steps ?? (source.change ? undefined : []));
}

export interface TextTest {
  readonly kind: 'text';
  readonly source: ColumnSource;
  readonly needle: FineNeedle;
  /** The condition is true for exactly the rows that pass the test. */
  readonly isExact: boolean;
  /** The whole string must equal the needle's text. */
  readonly isWhole?: boolean;
}

/** An inclusive range of integers, or of dates and times in microseconds. */
export interface RangeTest {
  readonly kind: 'range';
  readonly source: ColumnSource;
  readonly min?: bigint;
  readonly max?: bigint;
}

/**
 * The part of a condition that can be pushed down to a scan: every row for which the condition is
 * true passes the test. NULL passes no test. Rows for which the condition is false may pass too, so
 * a test cannot be negated.
 */
export type ScanTest =
  | TextTest
  | RangeTest
  | { readonly kind: 'and' | 'or'; readonly operands: readonly ScanTest[] }
  | { readonly kind: 'unknown' };

export const UNKNOWN: ScanTest = { kind: 'unknown' };

export function needleFor(text: string, more: Partial<FineNeedle> = {}): FineNeedle {
  return { text, wholeWord: false, ignoreCase: false, ...more };
}

/**
 * SQL sees U+FFFD where a scan sees invalid UTF-8, so a needle with that character gives an unknown
 * test.
 */
export function textTest(
  source: ColumnSource | undefined,
  needle: FineNeedle,
  isExact = false,
): ScanTest {
  const texts = needle.anyOf ?? [needle, ...(needle.beside ?? [])].map(({ text }) => text);
  const isBlind = texts.some((text) => text.includes('\ufffd'));
  return source && !isBlind ? { kind: 'text', source, needle, isExact } : UNKNOWN;
}

export function isExact(test: ScanTest): boolean {
  if (test.kind === 'and' || test.kind === 'or') return test.operands.every(isExact);
  return test.kind === 'text' && test.isExact && !test.source.change;
}

/** Composes two sources: `outer` refers to a column whose own source is `inner`. */
export function through(
  outer: ColumnSource,
  inner: ColumnSource | undefined,
): ColumnSource | undefined {
  if (!inner) return undefined;
  const change =
    outer.change === 'part' ? (inner.change ?? 'part') : (outer.change ?? inner.change);
  const known = stepsTo(inner);
  if (outer.castPath && !known) return undefined;
  return {
    column: inner.column,
    path: [...inner.path, ...outer.path],
    change,
    steps: outer.steps
      ? known && [...known, ...outer.steps]
      : outer.change
        ? undefined
        : inner.steps,
    castPath: outer.castPath && known ? [...known, ...outer.castPath] : inner.castPath,
  };
}

/** Rewrites a test for other columns. A part for which `find` returns no source becomes unknown. */
export function retarget(
  test: ScanTest,
  find: (source: ColumnSource, kind: 'text' | 'range') => ColumnSource | undefined,
): ScanTest {
  if (test.kind === 'unknown') return test;
  if (test.kind === 'text' || test.kind === 'range') {
    const source = find(test.source, test.kind);
    return source ? { ...test, source } : UNKNOWN;
  }
  const operands = test.operands.map((operand) => retarget(operand, find));
  const isUnknown = ({ kind }: ScanTest): boolean => kind === 'unknown';
  const isLost = test.kind === 'or' ? operands.some(isUnknown) : operands.every(isUnknown);
  return isLost ? UNKNOWN : { kind: test.kind, operands };
}
