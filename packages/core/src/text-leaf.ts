import { holdsNumbers } from './csv.js';
import { type DataType, type Field, storedName } from './schema.js';

/**
 * Identifies a field across renames. Each step of the path is a field id, or else a physical name.
 */
export type FieldKey = readonly (string | number)[];

/** A path in a VARIANT: object keys and array indexes. */
export type VariantSteps = readonly (string | number)[];

/**
 * What a leaf holds, if not strings: numbers whose value is an integer, the keys of maps and of a
 * VARIANT's objects, or BINARY values. The addon spells each as text.
 */
export type LeafPart = 'numbers' | 'keys' | 'bytes';

/** One path to strings: a STRING or VARIANT column, or such a field at some depth of a nested one. */
export interface TextLeaf {
  /** The names of the column and of the struct fields on the way. Arrays and maps add none. */
  readonly path: readonly string[];
  readonly key: FieldKey;
  /** The column, with every struct on the path pruned to just this path. */
  readonly field: Field;
  /** If the path ends in a VARIANT: the keys that lead to the part to search. */
  readonly variantPath?: readonly string[];
  /**
   * Instead of `variantPath`: the path to one value in the VARIANT, which is searched as if cast to
   * STRING.
   */
  readonly castPath?: VariantSteps;
  readonly part?: LeafPart;
}

export function keyOf(field: Field): string | number {
  return field.fieldId ?? storedName(field);
}

export function startsWithKey(key: FieldKey, prefix: FieldKey): boolean {
  return prefix.every((step, depth) => key[depth] === step);
}

/** Every leaf of the fields that holds strings, or else `part`. A map's keys are not strings. */
export function textLeaves(fields: readonly Field[], part?: LeafPart): TextLeaf[] {
  return fields.flatMap((field) =>
    branches(field.type, part).map(({ path, key, type }) => ({
      path: [field.name, ...path],
      key: [keyOf(field), ...key],
      field: { ...field, type },
      ...(part && { part }),
    })),
  );
}

type Branch = Omit<TextLeaf, 'field'> & { readonly type: DataType };

/** Ends a leaf's key, so that it differs from that of the field's strings. No field has such an id. */
const LAST_STEPS = { numbers: -1, keys: -2, bytes: -3 };

function branches(type: DataType, part: LeafPart | undefined): Branch[] {
  if (holds(type, part)) return [{ path: [], key: part ? [LAST_STEPS[part]] : [], type }];
  switch (type.kind) {
    case 'struct':
      return textLeaves(type.fields, part).map(({ path, key, field }) => ({
        path,
        key,
        type: { kind: 'struct', fields: [field] },
      }));
    case 'array':
      return branches(type.element, part).map((b) => ({
        ...b,
        type: { ...type, element: b.type },
      }));
    case 'map':
      return branches(type.value, part).map((b) => ({ ...b, type: { ...type, value: b.type } }));
    default:
      return [];
  }
}

function holds(type: DataType, part: LeafPart | undefined): boolean {
  if (type.kind === 'variant') return part !== 'bytes';
  if (part === 'numbers') return holdsNumbers({ type });
  return type.kind === { strings: 'string', keys: 'map', bytes: 'binary' }[part ?? 'strings'];
}
