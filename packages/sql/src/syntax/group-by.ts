import { SqlError } from '../sql-error.js';
import type { Cursor } from './cursor.js';
import type { Expression, GroupBy } from './tree.js';

type Sets = Expression[][];

const MAX_CUBE_KEYS = 12;

/** ROLLUP and CUBE are expanded into their grouping sets. */
export function parseGroupBy(cursor: Cursor): GroupBy {
  const items = cursor.list(() => parseSets(cursor) ?? [[cursor.expression()]]);
  const keys = items.flat();
  if (cursor.accept('WITH ROLLUP')) return { items: [rollup(keys)] };
  if (cursor.accept('WITH CUBE')) return { items: [cube(cursor, keys)] };
  if (!cursor.sees('GROUPING SETS')) return { items };
  return { keys: keys.flat(), items: [parseSets(cursor) ?? []] };
}

function parseSets(cursor: Cursor): Sets | undefined {
  const each = <T>(item: () => T): T[] => cursor.bracketed(() => cursor.list(item));
  if (cursor.accept('( )')) return [[]];
  if (cursor.accept('GROUPING SETS'))
    return each(() => parseSets(cursor) ?? [parseSet(cursor)]).flat();
  const word = cursor.sees('(', 1) && cursor.take('ROLLUP', 'CUBE');
  if (!word) return undefined;
  const sets = each(() => parseSet(cursor));
  return word === 'ROLLUP' ? rollup(sets) : cube(cursor, sets);
}

function parseSet(cursor: Cursor): Expression[] {
  const isBracketed = cursor.sees('(');
  const key = cursor.expression();
  return isBracketed && key.kind === 'call' && key.name === 'struct' ? [...key.args] : [key];
}

function rollup(keys: Sets): Sets {
  return [...keys.map((_, dropped) => keys.slice(0, keys.length - dropped).flat()), []];
}

function cube(cursor: Cursor, keys: Sets): Sets {
  if (keys.length > MAX_CUBE_KEYS) {
    const detail = `A CUBE takes at most ${MAX_CUBE_KEYS} keys. Use GROUPING SETS.`;
    throw new SqlError('LIMIT_EXCEEDED', detail, cursor.token);
  }
  return keys.reduce<Sets>((sets, key) => sets.flatMap((set) => [[...set, ...key], set]), [[]]);
}
