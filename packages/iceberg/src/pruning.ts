// What partition values and statistics rule out. Whatever is not recorded rules out nothing.
import type { Field, FileFilter } from '@lakegrep/core';
import { FOREVER } from '@lakegrep/core/internal';
import {
  bytesIn,
  CALENDARS_AGREE,
  isTime,
  mayHaveText,
  mayReach,
  numberBoundsOf,
  type NumberRange,
} from './bounds.js';
import type { PartitionSummary } from './manifest-list.js';
import type { ContentFile } from './manifests.js';
import type { PartitionField } from './table-metadata.js';
import { project } from './transforms.js';

/** By field id, the bounds of a column over all of a manifest's files. Undefined if one has none. */
export type Extents = ReadonlyMap<number | undefined, NumberRange | undefined>;

/** A filter, made ready for the files of one partition spec. False means that no row can pass. */
export interface Pruner {
  mayPassFile(file: ContentFile): boolean;
  mayPassManifest(summaries: readonly PartitionSummary[], extents: Extents | undefined): boolean;
}

type BoundsTest = Exclude<FileFilter, { readonly operands: unknown }>;

const KEEP_ALL: Pruner = { mayPassFile: () => true, mayPassManifest: () => true };

export function prunerFor(filter: FileFilter, spec: readonly PartitionField[]): Pruner {
  if (!('operands' in filter)) return isAnswerable(filter) ? columnPruner(filter, spec) : KEEP_ALL;
  const arms = filter.operands.map((operand) => prunerFor(operand, spec));
  const join = (passes: (arm: Pruner) => boolean): boolean =>
    filter.kind === 'and' ? arms.every(passes) : arms.some(passes);
  return {
    mayPassFile: (file) => join((arm) => arm.mayPassFile(file)),
    mayPassManifest: (summaries, extents) => join((arm) => arm.mayPassManifest(summaries, extents)),
  };
}

/** The columns whose extents could rule out a manifest. */
export function rangedFields(filter: FileFilter): Field[] {
  if ('operands' in filter) return [...new Set(filter.operands.flatMap(rangedFields))];
  return filter.kind === 'range' && isAnswerable(filter) ? [filter.field] : [];
}

function isAnswerable(test: BoundsTest): boolean {
  const { type, fieldId } = test.field;
  if (fieldId === undefined) return false;
  if (test.kind === 'equals') return type.kind === 'string' && bytesIn(test.text) !== undefined;
  return type.kind === 'integer' || type.kind === 'long' || isTime(test.field);
}

function columnPruner(test: BoundsTest, spec: readonly PartitionField[]): Pruner {
  const { field } = test;
  const wanted = test.kind === 'equals' ? test.text : inAnyCalendar(test, field);
  const partitions = spec.flatMap(({ sourceId, transform }, at) => {
    const mayHold = sourceId === field.fieldId && project(transform, field, wanted);
    return mayHold ? [{ at, mayHold, isIdentity: transform === 'identity' }] : [];
  });
  // Rows take an identity partition's value, whatever their file holds.
  const isConstant = partitions.some(({ isIdentity }) => isIdentity);
  const bytes = typeof wanted === 'string' ? Buffer.from(wanted) : undefined;
  const mayReachRange = (range: NumberRange | undefined): boolean =>
    typeof wanted === 'string' || mayReach(wanted, range?.min, range?.max);

  // A null from any other transform is not trusted: pyiceberg gives one to each file that it
  // imports without statistics.
  return {
    mayPassFile: (file) =>
      partitions.every(({ at, mayHold, isIdentity }) => {
        const value = file.partition[at];
        return value === null ? !isIdentity : mayHold(value, value);
      }) &&
      (isConstant ||
        (bytes ? mayHaveText(file, field, bytes) : mayReachRange(numberBoundsOf(file, field)))),
    mayPassManifest: (summaries, extents) =>
      partitions.every(({ at, mayHold, isIdentity }) => {
        const summary = summaries.length === spec.length ? summaries[at] : undefined;
        if (!summary || (summary.hasNull && !isIdentity)) return true;
        const isAllNull = summary.hasNull && !summary.lower && !summary.upper;
        return !isAllNull && mayHold(summary.lower, summary.upper);
      }) &&
      (isConstant || mayReachRange(extents?.get(field.fieldId))),
  };
}

/** A range that reaches into the old calendar takes in all of it. */
function inAnyCalendar({ min, max }: NumberRange, field: Field): NumberRange {
  if (!isTime(field) || min >= CALENDARS_AGREE) return { min, max };
  const earliest = -FOREVER - 1n;
  return {
    min: min < earliest ? min : earliest,
    max: max < CALENDARS_AGREE ? CALENDARS_AGREE : max,
  };
}
