import { type DataType, type Field, type FieldKey, LakegrepError, typeName } from '@lakegrep/core';
import {
  findByName,
  groupBy,
  keyOf,
  startsWithKey,
  type TextLeaf,
  textLeaves,
} from '@lakegrep/core/internal';

/** A column, or a field at some depth of one. */
export interface ChosenColumn {
  readonly path: readonly string[];
  readonly key: FieldKey;
  /** The keys that lead on from there, if that is a VARIANT. */
  readonly variantPath?: readonly string[];
}

const MAX_NAMES_SHOWN = 30;

/** A file remembers which of its columns a field is, so each search should bring the same objects. */
const knownLeaves = new WeakMap<readonly Field[], readonly TextLeaf[]>();

/** The named columns, each of which must hold text; with no names, all that do. */
export function searchableColumns(
  schema: readonly Field[],
  names: readonly string[] = [],
): ChosenColumn[] {
  checkNames('columns', names);
  const searchable = schema.filter((field) => textLeaves([field]).length > 0);
  const advice =
    searchable.length > 0
      ? `Choose from ${listNames(searchable)}.`
      : 'This table has no STRING column. Use cat to read it.';
  if (names.length === 0) {
    if (searchable.length > 0) return searchable.map((field) => toColumn([field]));
    throw new LakegrepError('COLUMN_NOT_SEARCHABLE', `There is nothing to search. ${advice}`);
  }

  const columns = names.map((name) => {
    const { fields = [], variantPath } = resolve(schema, name) ?? {};
    const last = fields.at(-1);
    if (!last) {
      throw new LakegrepError('COLUMN_NOT_FOUND', `There is no column ${name}. ${advice}`);
    }
    if (textLeaves([last]).length === 0) {
      const detail = `Column ${name} is ${typeName(last.type)}, and only text can be searched. ${advice}`;
      throw new LakegrepError('COLUMN_NOT_SEARCHABLE', detail);
    }
    return { ...toColumn(fields), variantPath };
  });
  return [
    ...new Map(
      columns.map((column) => [JSON.stringify([column.key, column.variantPath]), column]),
    ).values(),
  ];
}

/** The text leaves at or below the columns. */
export function leavesOf(schema: readonly Field[], columns: readonly ChosenColumn[]): TextLeaf[] {
  const all = knownLeaves.get(schema) ?? textLeaves(schema);
  knownLeaves.set(schema, all);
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

/** Those of the leaves that lie at or below one of the columns. */
export function coveredBy(
  columns: readonly ChosenColumn[],
  leaves: readonly TextLeaf[],
): TextLeaf[] {
  const columnsOver = covering(columns);
  return leaves.filter((leaf) => columnsOver(leaf).length > 0);
}

/** A table may have thousands of columns, so they are looked up by their first step. */
function covering(columns: readonly ChosenColumn[]): (leaf: TextLeaf) => ChosenColumn[] {
  const byFirstStep = groupBy(columns, ({ key }) => key[0]);
  return ({ key }) =>
    byFirstStep.get(key[0])?.filter((column) => startsWithKey(key, column.key)) ?? [];
}

/** The top-level columns to return; with no names, all. */
export function selectedFields(schema: readonly Field[], names: readonly string[] = []): Field[] {
  checkNames('select', names);
  const fields = names.map((name) => {
    const field = findByName(schema, name);
    if (field) return field;
    const detail = `There is no column ${name}. Choose from ${listNames(schema)}.`;
    throw new LakegrepError('COLUMN_NOT_FOUND', detail);
  });
  return [...new Set(names.length > 0 ? fields : schema)];
}

/** What the columns are called in `schema`, which may have renamed them. */
export function currentNames(schema: readonly Field[], columns: readonly ChosenColumn[]): string[] {
  const byFirstStep = groupBy(leavesOf(schema, columns), ({ key }) => key[0]);
  return columns.map(({ key, path }) => {
    const leaf = byFirstStep.get(key[0])?.find((each) => startsWithKey(each.key, key));
    return (leaf?.path.slice(0, key.length) ?? path).join('.');
  });
}

interface Resolved {
  readonly fields: readonly Field[];
  readonly variantPath?: readonly string[];
}

/** Follows `a.b` into structs. A name may hold dots itself, and the longest that fits wins. */
function resolve(fields: readonly Field[], reference: string): Resolved | undefined {
  const whole = findByName(fields, reference);
  if (whole) return { fields: [whole] };
  for (let dot = reference.lastIndexOf('.'); dot > 0; dot = reference.lastIndexOf('.', dot - 1)) {
    const parent = findByName(fields, reference.slice(0, dot));
    const after = reference.slice(dot + 1);
    const inner = parent && innermost(parent.type);
    if (!parent || !inner) continue;
    if (inner.kind === 'variant') return { fields: [parent], variantPath: after.split('.') };
    const rest = inner.kind === 'struct' ? resolve(inner.fields, after) : undefined;
    if (rest) return { ...rest, fields: [parent, ...rest.fields] };
  }
  return undefined;
}

function innermost(type: DataType): DataType {
  if (type.kind === 'array') return innermost(type.element);
  return type.kind === 'map' ? innermost(type.value) : type;
}

function checkNames(option: string, names: unknown): void {
  if (Array.isArray(names) && names.every((name) => typeof name === 'string')) return;
  throw new LakegrepError('INVALID_ARGUMENT', `${option} must be a list of column names.`);
}

function toColumn(fields: readonly Field[]): ChosenColumn {
  return { path: fields.map((field) => field.name), key: fields.map(keyOf) };
}

function listNames(fields: readonly Field[]): string {
  const shown = fields.slice(0, MAX_NAMES_SHOWN).map((field) => field.name);
  const more = fields.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}
