// A checkpoint may keep a file's statistics as the struct `stats_parsed`, and not as JSON.
import type { Field } from '@lakegrep/core';
import type { ParquetFile } from '@lakegrep/parquet/internal';

export const STATS_STRUCT = 'stats_parsed';

const BEFORE = `{"add":{"${STATS_STRUCT}":`;
const AFTER = '}}';
const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
/** Matches a null member. Strings are matched too, so that text inside them is skipped. */
const NULL_MEMBER = new RegExp(`(?<=\\{)(?:${STRING}:null,?)+|,${STRING}:null|(${STRING})`, 'gs');

/** Turns a line that holds only the struct into the JSON that `stats` would hold, with every digit. */
export function statisticsIn(line: string): string | undefined {
  if (!line.startsWith(`${BEFORE}{`)) return undefined;
  return line.slice(BEFORE.length, -AFTER.length).replace(NULL_MEMBER, '$1');
}

/**
 * The struct in the file's own types, since a sidecar does not say what the table's were.
 * With `columns`, it has only their bounds.
 */
export function structIn({ ownFields }: ParquetFile, columns?: readonly string[]): Field[] {
  const add = ownFields.filter(({ name }) => name === 'add').flatMap(membersOf);
  const whole = add.filter(({ name }) => name === STATS_STRUCT);
  if (!columns) return spelt(whole);
  const narrowed = (side: Field): Field =>
    withMembers(
      side,
      membersOf(side).filter(({ name }) => columns.includes(name)),
    );
  const sides = whole.flatMap(membersOf).filter(({ name }) => /^(min|max)Values$/.test(name));
  return spelt(whole.map((field) => withMembers(field, sides.map(narrowed))));
}

/**
 * Leaves out the bounds that Delta's JSON formats differently from lakegrep's, or does not have.
 */
function spelt(fields: readonly Field[]): Field[] {
  return fields.flatMap((field) => {
    const { type } = field;
    if (type.kind !== 'struct') return /^(binary|variant|array|map)$/.test(type.kind) ? [] : field;
    const inner = spelt(type.fields);
    return inner.length > 0 ? withMembers(field, inner) : [];
  });
}

function membersOf({ type }: Field): readonly Field[] {
  return type.kind === 'struct' ? type.fields : [];
}

function withMembers(field: Field, fields: readonly Field[]): Field {
  return { ...field, type: { kind: 'struct', fields } };
}
