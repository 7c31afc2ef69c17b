import { type DataType, type Field, storedName } from './schema.js';

/**
 * Identifies a field across renames. Each step of the path is a field id, or else a physical name.
 */
export type FieldKey = readonly (string | number)[];

/** A path in a VARIANT: object keys and array indexes. */
export type VariantSteps = readonly (string | number)[];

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
}

export function keyOf(field: Field): string | number {
  return field.fieldId ?? storedName(field);
}

export function startsWithKey(key: FieldKey, prefix: FieldKey): boolean {
  return prefix.every((step, depth) => key[depth] === step);
}

/** Every leaf of the fields that holds text. A map's keys are not text. */
export function textLeaves(fields: readonly Field[]): TextLeaf[] {
  return fields.flatMap((field) =>
    branches(field.type).map(({ path, key, type }) => ({
      path: [field.name, ...path],
      key: [keyOf(field), ...key],
      field: { ...field, type },
    })),
  );
}

type Branch = Omit<TextLeaf, 'field'> & { readonly type: DataType };

function branches(type: DataType): Branch[] {
  switch (type.kind) {
    case 'string':
    case 'variant':
      return [{ path: [], key: [], type }];
    case 'struct':
      return textLeaves(type.fields).map(({ path, key, field }) => ({
        path,
        key,
        type: { kind: 'struct', fields: [field] },
      }));
    case 'array':
      return branches(type.element).map((b) => ({ ...b, type: { ...type, element: b.type } }));
    case 'map':
      return branches(type.value).map((b) => ({ ...b, type: { ...type, value: b.type } }));
    default:
      return [];
  }
}
