import { type Field, LakegrepError, typeName } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import type { VirtualField } from '@lakegrep/core/internal/search';
import type { Encoding } from '@lakegrep/parquet/internal';
import type { BoundQuery } from './query.js';
import { isWidening, successorOf, typeChanges } from './type-changes.js';

/**
 * Returns the output columns for a change's rows, where earlier rows had the columns `first`. JSON
 * allows any change of columns mid-stream, text only wider or narrower types, and an Arrow stream
 * no change.
 */
export function followedColumns(
  first: readonly VirtualField[],
  change: BoundQuery,
  encoding: Encoding,
): readonly VirtualField[] {
  if (encoding === 'jsonl') return change.output;
  return first.map((was) => {
    if (was.constantIn) return was;
    if (was.derived) {
      const derived = present(change.output.find(({ name }) => name === was.name));
      if (encoding === 'cells' || typeName(derived.type) === typeName(was.type)) return derived;
      throw cannotFollow(was, `became ${typeName(derived.type)}`);
    }
    const now = successorOf(was, change.snapshot.schema);
    if (now.name !== was.name) throw cannotFollow(was, 'was renamed');
    const changes = typeChanges([was], [now]);
    if (changes.length === 0) return was;
    if (!changes.every(([a, b]) => isWidening([a, b]) || isWidening([b, a])))
      throw cannotFollow(was, `became ${typeName(now.type)}`);
    return encoding === 'cells' ? now : { ...now, shownAs: was.type };
  });
}

function cannotFollow({ name }: Field, change: string): LakegrepError {
  const detail = `Column ${name} ${change} while the table was being followed. Start again, or follow it as jsonl.`;
  return new LakegrepError('CONCURRENT_MODIFICATION', detail);
}
