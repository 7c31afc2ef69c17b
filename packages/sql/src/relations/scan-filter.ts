import type { DataFile, Field, FileFilter } from '@lakegrep/core';
import { FOREVER, MICROS_PER_DAY, parseTime } from '@lakegrep/core/internal';
import {
  type FineNeedle,
  joinArms,
  type Predicate,
  type TextLeaf,
  textLeaves,
  type VariantSteps,
  type VirtualField,
} from '@lakegrep/core/internal/search';
import type { ScanRequest } from '@lakegrep/query/internal';
import {
  type ColumnSource,
  isExact,
  needleFor,
  type RangeTest,
  retarget,
  type ScanTest,
  type TextTest,
} from '../compile/scan-test.js';
import { INTEGRALS } from '../types/sql-type.js';
import { withLists } from './text-lists.js';

const TIMES = ['date', 'timestamp', 'timestamp_ntz'];
const RANGED = [...TIMES, ...INTEGRALS];

/** Turns tests on a table's columns into what its indexes, partitions and statistics can answer. */
export class ScanFilter {
  readonly #tests: ScanTest[] = [];
  readonly #leaves = new Map<string, TextLeaf[]>();

  constructor(private readonly fields: ReadonlyMap<string, Field>) {}

  /** Returns true if the predicate will match exactly the rows that pass the test. */
  add(test: ScanTest): boolean {
    const usable = retarget(test, (source, kind) =>
      (kind === 'text' ? this.#leavesOf(source).length > 0 : this.fields.has(source.column))
        ? source
        : undefined,
    );
    this.#tests.push(usable);
    return isExact(usable);
  }

  /** `schema` has only the table's own columns, since the table's source knows no virtual ones. */
  compile(
    schema: readonly Field[],
  ): Pick<ScanRequest, 'predicate' | 'mayHold' | 'fileFilter' | 'times'> {
    const test: ScanTest = { kind: 'and', operands: this.#tests };
    return {
      predicate: this.#predicate(test),
      mayHold: (file) => this.#mayHold(test, file),
      fileFilter: this.#fileFilter(test, schema),
      times: this.#times(test),
    };
  }

  /** The columns whose statistics could skip files, if the table were clustered by them. */
  skippable(test: ScanTest = { kind: 'and', operands: this.#tests }): Field[] {
    if (test.kind === 'unknown') return [];
    if (test.kind === 'text' || test.kind === 'range') {
      const field = test.kind === 'text' ? this.#wholeString(test) : this.#range(test)?.field;
      return field ? [field] : [];
    }
    const arms = test.operands.map((operand) => this.skippable(operand));
    const named = [...new Set(arms.flat())];
    return test.kind === 'and'
      ? named
      : named.filter((field) => arms.every((arm) => arm.includes(field)));
  }

  #predicate(test: ScanTest): Predicate | true {
    if (test.kind === 'text') {
      const needle = test.source.change === 'folded' ? loosened(test.needle) : test.needle;
      const leaves = this.#leavesOf(test.source);
      return { kind: 'or', operands: leaves.map((leaf) => ({ kind: 'contains', leaf, needle })) };
    }
    if (test.kind !== 'and' && test.kind !== 'or') return true;
    const operands = test.kind === 'or' ? withLists(test.operands) : test.operands;
    const arms = operands.map((operand) => this.#predicate(operand));
    return joinArms(test.kind, arms);
  }

  /** Returns undefined if the test cannot rule out any file. */
  #fileFilter(test: ScanTest, schema: readonly Field[]): FileFilter | undefined {
    if (test.kind === 'unknown') return undefined;
    if (test.kind === 'text') {
      const field = this.#wholeString(test);
      const { text } = test.needle;
      return field && schema.includes(field) ? { kind: 'equals', field, text } : undefined;
    }
    if (test.kind === 'range') {
      const range = this.#range(test);
      const isUsable =
        range && schema.includes(range.field) && RANGED.includes(range.field.type.kind);
      return isUsable ? { kind: 'range', ...range } : undefined;
    }
    const arms = test.operands.map((operand) => this.#fileFilter(operand, schema));
    const operands = arms.filter((arm) => arm !== undefined);
    const isLost = test.kind === 'or' ? operands.length < arms.length : operands.length === 0;
    return isLost ? undefined : { kind: test.kind, operands };
  }

  #mayHold(test: ScanTest, file: DataFile): boolean {
    if (test.kind === 'and') return test.operands.every((operand) => this.#mayHold(operand, file));
    if (test.kind === 'or') return test.operands.some((operand) => this.#mayHold(operand, file));
    if (test.kind === 'text') {
      const field = this.#wholeString(test);
      return (
        !field ||
        file.constants.has(field.name) ||
        (file.mayHave?.(field, test.needle.text) ?? true)
      );
    }
    const range = test.kind === 'range' && this.#range(test);
    if (!range) return true;

    const { field, min, max } = range;
    const constant = file.constants.get(field.name);
    if (constant === null) return false;
    const isTime = TIMES.includes(field.type.kind);
    if (constant === undefined && INTEGRALS.includes(field.type.kind))
      return file.mayHave?.(field, range) ?? true;
    const value = isTime ? parseTime(constant ?? '') : wholeNumber(constant);
    const recorded = isTime && constant === undefined ? file.timeBounds?.(field) : undefined;
    const bounds = value === undefined ? recorded : { min: value, max: value };
    return !bounds || (bounds.max >= min && bounds.min <= max);
  }

  /**
   * The range that every matching row must have in one timestamp column. It is used to skip row
   * groups.
   */
  #times(test: ScanTest): ScanRequest['times'] {
    const required = (each: ScanTest): ScanTest[] =>
      each.kind === 'and' ? each.operands.flatMap(required) : [each];
    const ranges = required(test).flatMap(
      (each) => (each.kind === 'range' && this.#range(each)) || [],
    );
    const field = ranges.find(({ field: { type } }) => /^timestamp(_ntz)?$/.test(type.kind))?.field;
    if (!field) return undefined;
    let since = -FOREVER;
    let until = FOREVER;
    for (const { min, max } of ranges.filter((range) => range.field === field)) {
      if (min > since) since = min;
      if (max < until) until = max + 1n;
    }
    return { field, since, until };
  }

  #range({
    source,
    min = -FOREVER - 1n,
    max,
  }: RangeTest): { field: Field; min: bigint; max: bigint } | undefined {
    const field = this.fields.get(source.column);
    if (!field || source.path.length > 0 || field.type.kind.endsWith('_ns')) return undefined;
    const slack = source.change === 'day' ? MICROS_PER_DAY : 0n;
    return { field, min, max: max === undefined ? FOREVER : max + slack };
  }

  #wholeString({ source, isWhole }: TextTest): Field | undefined {
    const field = isWhole && !source.change ? this.fields.get(source.column) : undefined;
    return field?.type.kind === 'string' && !field.type.collation ? field : undefined;
  }

  /** Leaves are cached, since an index's evidence is keyed by a leaf's identity. */
  #leavesOf({ column, path, castPath }: ColumnSource): TextLeaf[] {
    const field = this.fields.get(column);
    const key = JSON.stringify([column, castPath]);
    const leaves =
      this.#leaves.get(key) ??
      textLeaves(field ? [field] : []).map((leaf) => (castPath ? castAt(leaf, castPath) : leaf));
    this.#leaves.set(key, leaves);
    return leaves.filter((leaf) => path.every((name, at) => leaf.path[at + 1] === name));
  }
}

function castAt(leaf: TextLeaf, castPath: VariantSteps): TextLeaf {
  const field: VirtualField = { ...leaf.field, only: castPath };
  return { ...leaf, castPath, field: field.type.kind === 'variant' ? field : leaf.field };
}

function loosened({ text, anyOf, beside }: FineNeedle): FineNeedle {
  return needleFor(text, { isLoose: true, anyOf, beside: beside?.map(loosened) });
}

function wholeNumber(text = ''): bigint | undefined {
  return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
}
