import { type Field, type FieldKey, LakegrepError, typeName } from '@lakegrep/core';
import { groupBy } from '@lakegrep/core/internal';
import {
  keyOf,
  type LeafPart,
  startsWithKey,
  type TextLeaf,
  textLeaves,
} from '@lakegrep/core/internal/search';
import type { Manifest } from '@lakegrep/index-format/internal';
import { listNames, resolvePath } from './column-path.js';

/** A column, or a field at some depth of one. */
export interface ChosenColumn {
  readonly path: readonly string[];
  readonly key: FieldKey;
  /** The rest of the path, if the column is a VARIANT. */
  readonly variantPath?: readonly string[];
  /** Set for a BINARY column, which is searched only if it is named. */
  readonly isBinary?: boolean;
}

/** Files cache their column lookups by field object, so every search should reuse the same objects. */
const knownLeaves = new WeakMap<readonly Field[], Map<LeafPart | undefined, readonly TextLeaf[]>>();

/** Returns what an index holds besides strings. */
export function indexedParts({ numbers }: { readonly numbers?: boolean }): LeafPart[] {
  return numbers ? ['numbers'] : [];
}

/**
 * Resolves the named columns, which must contain strings or one of `parts`. With no names, returns
 * every such column but the BINARY ones.
 */
export function searchableColumns(
  schema: readonly Field[],
  names: readonly string[] = [],
  parts: readonly LeafPart[] = [],
): ChosenColumn[] {
  const holds = (field: Field, part?: LeafPart): boolean => textLeaves([field], part).length > 0;
  const isSearchable = (field: Field): boolean =>
    holds(field) || parts.some((part) => part !== 'bytes' && holds(field, part));
  const searchable = schema.filter(isSearchable);
  const advice = (): string => {
    if (searchable.length > 0) return `Choose from ${listNames(searchable)}.`;
    const binary = parts.includes('bytes') ? schema.filter((field) => holds(field, 'bytes')) : [];
    return binary.length > 0
      ? `This table has no STRING column. To search BINARY as text, name the column with --column: ${listNames(binary)}.`
      : 'This table has no STRING column. Use cat to read it.';
  };
  if (names.length === 0) {
    if (searchable.length > 0) return searchable.map((field) => toColumn([field]));
    throw new LakegrepError('COLUMN_NOT_SEARCHABLE', `There is nothing to search. ${advice()}`);
  }

  const columns = names.map((name) => {
    const { fields = [], variantPath } = resolvePath(schema, name) ?? {};
    const last = fields.at(-1);
    if (!last)
      throw new LakegrepError('COLUMN_NOT_FOUND', `There is no column ${name}. ${advice()}`);
    if (isSearchable(last)) return { ...toColumn(fields), variantPath };
    if (parts.includes('bytes') && holds(last, 'bytes'))
      return { ...toColumn(fields), isBinary: true };
    const orNumbers = holds(last, 'numbers') ? ' Or add --numbers.' : '';
    const detail = `Column ${name} is ${typeName(last.type)}, and only text can be searched. ${advice()}${orNumbers}`;
    throw new LakegrepError('COLUMN_NOT_SEARCHABLE', detail);
  });
  return [
    ...new Map(
      columns.map((column) => [JSON.stringify([column.key, column.variantPath]), column]),
    ).values(),
  ];
}

/** The leaves at or below the columns: those of strings, and then those of each of `parts`. */
export function leavesOf(
  schema: readonly Field[],
  columns: readonly ChosenColumn[],
  parts: readonly LeafPart[] = [],
): TextLeaf[] {
  return [undefined, ...parts].flatMap((part) =>
    leavesHolding(
      part,
      schema,
      part === 'bytes' ? columns.filter((each) => each.isBinary) : columns,
    ),
  );
}

/** The leaves at or below the columns that hold `part`, or else strings. */
export function leavesHolding(
  part: LeafPart | undefined,
  schema: readonly Field[],
  columns: readonly ChosenColumn[],
): TextLeaf[] {
  if (columns.length === 0) return [];
  const known = knownLeaves.get(schema) ?? new Map<typeof part, readonly TextLeaf[]>();
  const all = known.get(part) ?? textLeaves(schema, part);
  knownLeaves.set(schema, known.set(part, all));
  const columnsOver = covering(columns);
  return all.flatMap((leaf) => {
    const paths = columnsOver(leaf).map(({ variantPath = [] }) => variantPath);
    const outermost = paths.filter(
      (path) => !paths.some((other) => other.length < path.length && startsWithKey(path, other)),
    );
    if (outermost.some((path) => path.length === 0)) return [leaf];
    return outermost.map((variantPath) => ({ ...leaf, variantPath }));
  });
}

/** Returns the leaves that an index holds. */
export function coveredBy(index: Manifest, leaves: readonly TextLeaf[]): TextLeaf[] {
  const columnsOver = covering(index.columns);
  const parts = indexedParts(index);
  return leaves.filter(
    (leaf) => (!leaf.part || parts.includes(leaf.part)) && columnsOver(leaf).length > 0,
  );
}

/** A table may have thousands of columns, so they are looked up by the first part of their key. */
function covering(columns: readonly ChosenColumn[]): (leaf: TextLeaf) => ChosenColumn[] {
  const byFirstStep = groupBy(columns, ({ key }) => key[0]);
  return ({ key }) =>
    byFirstStep.get(key[0])?.filter((column) => startsWithKey(key, column.key)) ?? [];
}

/** Returns the columns' names in `schema`, where they may have been renamed. */
export function currentNames(schema: readonly Field[], columns: readonly ChosenColumn[]): string[] {
  const byFirstStep = groupBy(leavesOf(schema, columns, ['numbers']), ({ key }) => key[0]);
  return columns.map(({ key, path }) => {
    const leaf = byFirstStep.get(key[0])?.find((each) => startsWithKey(each.key, key));
    return (leaf?.path.slice(0, key.length) ?? path).join('.');
  });
}

export function toColumn(fields: readonly Field[]): ChosenColumn {
  return { path: fields.map((field) => field.name), key: fields.map(keyOf) };
}
