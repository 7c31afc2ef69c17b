// Resolves references such as `a.b` to fields, and to keys inside a VARIANT.
import type { DataType, Field } from '@lakegrep/core';
import { findByName, sum } from '@lakegrep/core/internal';

export interface ResolvedPath {
  /** The column, and the struct fields below it. */
  readonly fields: readonly Field[];
  /** The rest of the path, if the last field is a VARIANT. */
  readonly variantPath?: readonly string[];
}

const MAX_NAMES_SHOWN = 30;
/** One step of a path with backticks: a quoted name with any array indexes, or a plain name. */
const STEP = /(?:`((?:[^`]|``)*)`((?:\[\d+\])*)|([^.`]+))(?:\.(?!$)|$)/gy;

/** A name that the table has wins over any other reading. Backticks mark a name with dots in it. */
export function resolvePath(fields: readonly Field[], reference: string): ResolvedPath | undefined {
  const plain = byDots(fields, reference);
  if (!reference.includes('`') || (plain && !plain.variantPath)) return plain;
  const steps = [...reference.matchAll(STEP)];
  if (sum(steps, ([text]) => text.length) < reference.length) return plain;
  const names = steps.map(
    ([, quoted = '', indexes = '', bare]) => bare ?? quoted.replaceAll('``', '`') + indexes,
  );
  return bySteps(fields, names);
}

export function listNames(fields: readonly Pick<Field, 'name'>[], most = MAX_NAMES_SHOWN): string {
  const shown = fields.slice(0, most).map((field) => field.name);
  const more = fields.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** A name may itself contain dots, and the longest match wins. */
function byDots(fields: readonly Field[], reference: string): ResolvedPath | undefined {
  const whole = findByName(fields, reference);
  if (whole) return { fields: [whole] };
  for (let dot = reference.lastIndexOf('.'); dot > 0; dot = reference.lastIndexOf('.', dot - 1)) {
    const parent = findByName(fields, reference.slice(0, dot));
    const after = reference.slice(dot + 1);
    const found = parent && below(parent, after.split('.'), (inner) => byDots(inner, after));
    if (found) return found;
  }
  return undefined;
}

function bySteps(
  fields: readonly Field[],
  [first = '', ...rest]: readonly string[],
): ResolvedPath | undefined {
  const parent = findByName(fields, first);
  if (!parent || rest.length === 0) return parent && { fields: [parent] };
  return below(parent, rest, (inner) => bySteps(inner, rest));
}

/** Arrays and maps on the way add no step. */
function below(
  parent: Field,
  variantPath: readonly string[],
  inStruct: (fields: readonly Field[]) => ResolvedPath | undefined,
): ResolvedPath | undefined {
  const inner = innermost(parent.type);
  if (inner.kind === 'variant') return { fields: [parent], variantPath };
  const rest = inner.kind === 'struct' ? inStruct(inner.fields) : undefined;
  return rest && { ...rest, fields: [parent, ...rest.fields] };
}

function innermost(type: DataType): DataType {
  if (type.kind === 'array') return innermost(type.element);
  return type.kind === 'map' ? innermost(type.value) : type;
}
