// `column:path`, into a VARIANT or into JSON text.
import { unsupported } from '@lakegrep/core/internal';
import { applied, readVariant } from '../engine/native-functions.js';
import type { PathStep } from '../syntax/tree.js';
import type { Sql } from '../types/duck-sql.js';
import { shown, STRING, VARIANT } from '../types/sql-type.js';
import type { VariantOutput, VariantPath } from '../types/variant-reading.js';
import { cast } from './casts.js';
import { mismatch } from './coercion.js';
import { partOf } from './names.js';
import { stepsTo } from './scan-test.js';
import type { Value } from './value.js';
import { partIn } from './variant-casts.js';

export function atPath(value: Value, path: readonly PathStep[]): Value {
  const { kind } = value.type;
  if (kind === 'variant') return variantAt(value, path.map(variantStep));
  if (kind !== 'string' && kind !== 'void') {
    throw mismatch(`A path after a colon needs a VARIANT or a STRING, not ${shown(value.type)}.`);
  }
  return { sql: applied('text', { name: 'json_at', path }, cast(value, STRING)), type: STRING };
}

/**
 * A part of a VARIANT. Its strings are among the whole value's, so an index on the column can
 * narrow a search of the part.
 */
export function variantAt(value: Value, steps: VariantPath): Value {
  const { whole, path } = partIn(value);
  const within = { whole, path: [...path, ...steps] };
  const sql = readVariant(whole, 'variant', within.path);
  const part = partOf(value);
  const known = stepsTo(value.source);
  const source = part && { ...part, steps: known && [...known, ...steps] };
  return { sql, type: VARIANT, source, within };
}

export function readPart(value: Value, reading: VariantOutput): Sql {
  const { whole, path } = partIn(value);
  return readVariant(whole, reading, path);
}

function variantStep(step: PathStep): string | number {
  if (step.kind !== 'every') return step.kind === 'index' ? step.index : step.name;
  throw unsupported('[*] in a path into a VARIANT', 'Cast it to an ARRAY, or use variant_explode.');
}
