import type { DataType, Field } from './schema.js';
import type { DataFile, Lineage } from './table-format.js';
import type { VariantSteps } from './text-leaf.js';

/** Row `n` of a file has `first + n * step`. */
export interface Fill {
  readonly first: bigint;
  readonly step: 0 | 1;
}

/**
 * A column that is read like any other, though its values may be computed, such as from a row's
 * file or position.
 */
export interface VirtualField extends Field {
  /**
   * True if the values will be written again, so invalid UTF-8 is an error rather than being
   * replaced.
   */
  readonly isExact?: boolean;
  /**
   * An earlier type of the column, in which values are returned. A value that does not fit is an
   * error.
   */
  readonly shownAs?: DataType;
  /** For a STRING that some files store as numbers, booleans or dates, which are read as text. */
  readonly spellsValues?: boolean;
  readonly constantIn?: (file: DataFile) => string | null;
  /**
   * The values that replace nulls in an integer column, or the whole column in a file that lacks
   * it.
   */
  readonly fillIn?: (file: DataFile) => Fill | undefined;
  /** Set if a function in the addon computes the column from other columns. */
  readonly derived?: { readonly inputs: readonly VirtualField[]; readonly applied: object };
  /** For a VARIANT: only the value at this path will be used. */
  readonly only?: VariantSteps;
}

/** Makes a field whose name cannot clash with a table's column. */
export function hiddenField(name: string, kind: 'long' | 'string'): Field {
  return { name: `\0${name}`, type: { kind }, nullable: true };
}

/** A row's position in its file, with deleted rows counted. */
export const ROW_INDEX: VirtualField = {
  ...hiddenField('row_index', 'long'),
  fillIn: () => ({ first: 0n, step: 1 }),
};

export function lineageFields(lineage: Lineage): [id: VirtualField, version: VirtualField] {
  const from = (first: bigint | undefined, step: 0 | 1): Fill | undefined =>
    first === undefined ? undefined : { first, step };
  return [
    { ...lineage.rowId, fillIn: (file) => from(file.firstRowId, 1) },
    { ...lineage.rowVersion, fillIn: (file) => from(file.rowVersion, 0) },
  ];
}

/** The value that all of a file's rows share. Undefined if they must be read. */
export function constantIn(file: DataFile, field: VirtualField): string | null | undefined {
  return field.constantIn ? field.constantIn(file) : file.constants.get(field.name);
}
