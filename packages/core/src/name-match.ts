import type { DataType, Field } from './schema.js';

/**
 * Records which stored names the aliases of some fields matched, in one struct (or the top level)
 * of a file without field ids.
 */
export interface NameMatch {
  readonly names: readonly string[];
  /** For each field: its id, and its 1-based position in `names`, or 0 if it matched no name. */
  readonly fields: readonly (readonly number[])[];
}

/**
 * Whether, under `schema`, each recorded field still matches the same stored name, or still matches
 * none.
 */
export function stillMatch(matches: readonly NameMatch[], schema: readonly Field[]): boolean {
  if (matches.length === 0) return true;
  const aliases = new Map(schema.flatMap(withInner).map((field) => [field.fieldId, field.aliases]));
  return matches.every(({ names, fields }) =>
    fields.every(([id, place]) => {
      const own = aliases.get(id);
      // A field that was dropped is not read at all.
      return !own || names.findIndex((name) => own.includes(name)) + 1 === place;
    }),
  );
}

function withInner(field: Field): Field[] {
  return [field, ...fieldsIn(field.type).flatMap(withInner)];
}

function fieldsIn(type: DataType): readonly Field[] {
  if (type.kind === 'array') return fieldsIn(type.element);
  if (type.kind === 'map') return fieldsIn(type.value);
  return type.kind === 'struct' ? type.fields : [];
}
