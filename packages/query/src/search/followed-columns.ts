import { type DataType, type Field, LakegrepError, typeName } from '@lakegrep/core';
import { keyOf, type VirtualField } from '@lakegrep/core/internal';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { Query } from './query.js';

/**
 * The columns in which to give a change's rows, when earlier rows were given as `first`. JSON can
 * change its columns half-way, text only their types, and an Arrow stream nothing.
 */
export function followedColumns(
  first: readonly Field[],
  change: Query,
  encoding: Encoding,
): readonly VirtualField[] {
  if (encoding === 'jsonl') return change.output;
  return first.map((was) => {
    const now = successorOf(was, change.snapshot.schema) ?? was;
    if (now.name !== was.name) {
      const detail = `Column ${was.name} was renamed while the table was being followed. Start again, or follow it as jsonl.`;
      throw new LakegrepError('CONCURRENT_MODIFICATION', detail);
    }
    if (!isRetyped(was.type, now.type)) return was;
    return encoding === 'cells' ? now : { ...now, shownAs: was.type };
  });
}

function successorOf(was: Field, fields: readonly Field[]): Field | undefined {
  return fields.find((now) => keyOf(now) === keyOf(was));
}

/** A struct that only gains or loses fields can still be read as it was. */
function isRetyped(was: DataType, now: DataType): boolean {
  if (was.kind === 'struct' && now.kind === 'struct')
    return was.fields.some((old) =>
      isRetyped(old.type, (successorOf(old, now.fields) ?? old).type),
    );
  if (was.kind === 'array' && now.kind === 'array') return isRetyped(was.element, now.element);
  if (was.kind === 'map' && now.kind === 'map')
    return isRetyped(was.key, now.key) || isRetyped(was.value, now.value);
  return typeName(was) !== typeName(now);
}
