import type { DataType } from '@lakegrep/core';
import type { VariantSteps } from '@lakegrep/core/internal/search';

export type VariantPath = VariantSteps;

/** What to read from a part of a VARIANT. Mirrors `sql/src/function.rs` in the addon. */
export type VariantOutput =
  'variant' | 'binary' | 'entries' | 'kind' | 'json' | 'schema' | 'shape' | { text_for: DataType };

/** The addon's function that follows a path into a VARIANT, and reads the value there. */
export interface VariantReading {
  readonly name: 'read';
  readonly path: VariantPath;
  readonly reading: VariantOutput;
}

/** A column, and the numbers of the struct fields that lead from the column to a value. */
export interface ColumnMember {
  readonly id: string;
  readonly members: readonly number[];
}
