// Turns the names in `select` into output columns.
import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName, invalidArgument } from '@lakegrep/core/internal';
import type { VariantSteps, VirtualField } from '@lakegrep/core/internal/search';
import { listNames, resolvePath } from '../column-path.js';

export function selected(schema: readonly Field[], name: string): VirtualField {
  return findByName(schema, name) ?? valueAt(schema, name, name);
}

/** Returns a column called `name` with the value of a column, a struct's field or a VARIANT's path. */
export function valueAt(schema: readonly Field[], reference: string, name: string): VirtualField {
  const { fields = [], variantPath } = resolvePath(schema, reference) ?? {};
  const last = fields.at(-1);
  if (!last) {
    const detail = `There is no column ${reference}. Choose from ${listNames(schema)}.`;
    throw new LakegrepError('COLUMN_NOT_FOUND', detail);
  }
  const repeated = (variantPath ? fields : fields.slice(0, -1)).find(
    ({ type }) => type.kind === 'array' || type.kind === 'map',
  );
  if (repeated) {
    throw invalidArgument(
      `${reference} is inside the ${repeated.type.kind.toUpperCase()} ${repeated.name}, so a row can have many values of it. Select all of ${repeated.name}, or use SQL.`,
    );
  }
  const pruned = fields.reduceRight((child, parent) => ({
    ...parent,
    type: { kind: 'struct', fields: [child] },
  }));
  const path = variantPath?.flatMap((key) =>
    reference.includes(`\`${key}\``) ? key : stepsOf(key),
  );
  const applied = path
    ? { name: 'read', path, reading: 'variant' }
    : { name: 'member', depth: fields.length - 1 };
  return { name, type: last.type, nullable: true, derived: { inputs: [pruned], applied } };
}

/** Splits `answers[1]` into a key and array indexes. */
function stepsOf(text: string): VariantSteps {
  const [, key = text, indexes = ''] = /^(.+?)((?:\[\d{1,9}\])+)$/s.exec(text) ?? [];
  return [key, ...(indexes.match(/\d+/g) ?? []).map(Number)];
}

/** Refuses to add a column whose name is taken. `purpose` completes "To …". */
export function checkNameIsFree(name: string, others: readonly Field[], purpose: string): void {
  if (!findByName(others, name)) return;
  throw invalidArgument(
    `The table already has a column named ${name}. To ${purpose}, select only the other columns.`,
  );
}
