import { unsupported } from '@lakegrep/core/internal';
import type { Cursor } from '../syntax/cursor.js';
import { parseKey } from './clauses.js';
import { listing } from './listing.js';
import type { Grammars } from './statement.js';

export const settings: Grammars = {
  'SET TIME ZONE'(cursor) {
    const isUtc = cursor.string().toUpperCase() === 'UTC';
    return ({ caller }) => {
      if (isUtc) return { message: 'The time zone is UTC.' };
      caller.access.requireAdmin('change a setting');
      throw unsupported('Another time zone', 'The time zone is always UTC.');
    };
  },

  'SET|RESET'(cursor, start) {
    const key = isOver(cursor) ? undefined : parseKey(cursor);
    const value = start === 'SET' && !isOver(cursor) ? parseValue(cursor) : undefined;
    return ({ caller, session: { settings: all } }) => {
      if (start === 'SET' && value === undefined) {
        const rows = all
          .entries()
          .filter(([name]) => name.toLowerCase() === (key ?? name).toLowerCase());
        return listing({ key: 'string', value: 'string' }, rows);
      }
      caller.access.requireAdmin('change a setting');
      if (key === undefined) all.clear();
      else all.set(key, value ?? null);
      return { message: `${value === undefined ? 'Reset' : 'Set'} ${key ?? 'every setting'}.` };
    };
  },
};

/** Returns the rest of the statement verbatim or, if that is one quoted token, its content. */
function parseValue(cursor: Cursor): string {
  cursor.accept('=');
  if (isOver(cursor)) throw cursor.error('a value');
  const first = cursor.next();
  if (isOver(cursor) && /^(string|name)$/.test(first.kind)) return first.text;
  while (!isOver(cursor)) cursor.next();
  return cursor.textFrom(first);
}

function isOver({ token }: Cursor): boolean {
  return token.kind === 'end';
}
