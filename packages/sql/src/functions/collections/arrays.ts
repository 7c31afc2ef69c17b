import { cast } from '../../compile/casts.js';
import { checkComparable, commonTypeOf, mismatch, unify } from '../../compile/coercion.js';
import { fieldOf, lookUp, partOf } from '../../compile/names.js';
import { orderKey } from '../../compile/ordering.js';
import { needleFor, textTest } from '../../compile/test.js';
import { member, pack, raise, typed, unlessNull, type Value } from '../../compile/value.js';
import { ELEMENT_BYTES, elementBytes, ifCopiesFit, ifItFits } from '../../engine/large-values.js';
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  INT,
  isNested,
  shown,
  type SqlType,
  STRING,
  VOID,
} from '../../types/sql-type.js';
import {
  argument,
  having,
  type Invocation,
  type Library,
  type Scalar,
  takes,
  takesMany,
} from '../definition.js';
import { sequence } from './sequence.js';
import { joined } from '../text/strings.js';

const withoutNulls = (list: string): string => `list_filter(${list}, lambda e: e IS NOT NULL)`;
const hasNull = (list: string): string => `len(${withoutNulls(list)}) < len(${list})`;
/** In the order of their first places. DuckDB's own loses that order, and nulls. */
const unique = (list: string): string =>
  `list_transform([${list}], lambda l: list_filter(l, lambda e, i: list_position(l, e) = i))[1]`;

/** An array and a value, cast to one element type. */
function withElement(call: Invocation): [list: Value, element: Value] {
  const [list, element] = takes(call, 'array', 'any');
  const type = commonTypeOf([list.type.element, element.type], `The arguments of ${call.name}`);
  return [cast(list, arrayOf(type)), cast(element, type)];
}

function lookingFor(build: (list: Value, element: Value) => Value): Scalar {
  return (call) => {
    const [list, element] = withElement(call);
    checkComparable(element.type, call.name);
    return build(list, element);
  };
}

function combining(build: (a: string, b: string) => string, returns?: SqlType): Scalar {
  return (call) => {
    const [a, b] = unify(takes(call, 'array', 'array'), `The arguments of ${call.name}`);
    checkComparable(a.type, call.name);
    return typed(unlessNull([a.sql, b.sql], build(a.sql, b.sql)), returns ?? a.type);
  };
}

const reshaping =
  (build: (list: string) => string): Scalar =>
  (call) => {
    const [{ sql, type }] = takes(call, 'array');
    return typed(build(sql), type);
  };

/** `place` counts from 1, and `isInside` says whether there is such an element. */
function elementAt(
  call: Invocation,
  place: (index: string) => string,
  isInside: (index: string, size: string) => string,
): Value {
  const [list, { sql: index }] = takes(call, 'array', 'long');
  const code = call.name === '[]' ? 'INVALID_ARRAY_INDEX' : 'INVALID_ARRAY_INDEX_IN_ELEMENT_AT';
  const detail = 'The array has no element {}. Use get or try_element_at to get NULL for that.';
  const outside = /^(get|try_)/.test(call.name)
    ? 'NULL'
    : unlessNull([list.sql], raise(code, detail, index));
  const sql = `CASE WHEN ${isInside(index, `len(${list.sql})`)} THEN list_extract(${list.sql}, ${place(index)}) ELSE ${outside} END`;
  return { ...typed(sql, list.type.element), source: partOf(list) };
}

const fromZero: Scalar = (call) =>
  elementAt(
    call,
    (index) => `${index} + 1`,
    (index, size) => `${index} >= 0 AND ${index} < ${size}`,
  );
const notZero = (index: string): string =>
  `CASE WHEN ${index} = 0 THEN ${raise('INVALID_INDEX_OF_ZERO', 'Places count from 1, or back from -1.')} ELSE ${index} END`;

function sorted(
  list: string,
  element: SqlType,
  order: 'ASC' | 'DESC',
  nulls: 'FIRST' | 'LAST',
): string {
  const sort = (sql: string): string => `list_sort(${sql}, '${order}', 'NULLS ${nulls}')`;
  if (!isNested(element)) return sort(list);
  const keyed = `list_transform(${list}, lambda e: ${unlessNull(['e'], pack([orderKey({ sql: 'e', type: element }), 'e']))})`;
  return `list_transform(${sort(keyed)}, lambda e: ${member('e', 1)})`;
}

const insert: Scalar = (call) => {
  const [given, { sql: asked }, item] = takes(call, 'array', 'integer', 'any');
  const place = ifItFits(asked, `abs(CAST(${asked} AS BIGINT))`, ELEMENT_BYTES);
  const [{ sql: list, type }, { sql }] = withElement({ ...call, args: [given, item] });
  const nulls = (count: string): string => `list_transform(range(${count}), lambda n: NULL)`;
  // How many elements come before it. Nulls fill any gap, at either end.
  const before = `(CASE WHEN ${place} < 0 THEN len(${list}) + ${place} + 1 ELSE ${notZero(place)} - 1 END)`;
  const kept = `greatest(${before}, 0)`;
  const parts = [
    `list_resize(${list}, ${kept})`,
    `[${sql}]`,
    nulls(`-${before}`),
    `${list}[${kept} + 1:]`,
  ];
  return typed(unlessNull([list, place], `list_concat(${parts.join(', ')})`), type);
};

const zip: Scalar = (call) => {
  const lists = takesMany(call, 'array');
  const fields = lists.map(({ type }, at) => ({
    name: call.labels[at] ?? String(at),
    type: type.kind === 'array' ? type.element : type,
  }));
  const sql = lists.map((list) => list.sql);
  const row = pack(sql.map((_, at) => `e[${at + 1}]`));
  const rows = `list_transform(list_zip(${sql.join(', ')}), lambda e: ${row})`;
  return typed(unlessNull(sql, rows), arrayOf({ kind: 'struct', fields }));
};

export const arrays: Library<Scalar> = {
  array: having<Scalar>({ isCollationBlind: true }, (call) => {
    const items = unify(takesMany(call, 'any', 0), 'The elements of the array');
    return typed(`[${items.map(({ sql }) => sql).join(', ')}]`, arrayOf(items[0]?.type ?? VOID));
  }),
  '[]'(call) {
    const [value, key] = takes(call, 'any', 'any');
    if (value.type.kind === 'map') return lookUp(value, key);
    const isField =
      key.type.kind === 'string' && typeof key.constant === 'string' && !/^\d+$/.test(key.constant);
    return isField ? fieldOf(value, key.constant) : fromZero(call);
  },
  get: fromZero,
  'element_at try_element_at'(call) {
    const [value, key] = takes(call, 'any', 'any');
    return value.type.kind === 'map'
      ? lookUp(value, key)
      : elementAt(call, notZero, (index, size) => `abs(${index}) <= ${size}`);
  },
  'size cardinality array_size': having<Scalar>({ isCollationBlind: true }, (call) => {
    const [{ sql, type }] = takes(call, 'any');
    return typed(
      type.kind === 'map' ? `cardinality(${sql})` : `len(${argument(call, 0, 'array').sql})`,
      INT,
    );
  }),
  array_contains: lookingFor((list, { sql, type, constant }) => ({
    ...typed(
      `list_contains(${list.sql}, ${sql}) OR CASE WHEN ${hasNull(list.sql)} THEN NULL ELSE false END`,
      BOOLEAN,
    ),
    test:
      type.kind === 'string' && constant ? textTest(list.source, needleFor(constant)) : undefined,
  })),
  array_position: lookingFor((list, { sql }) =>
    typed(unlessNull([list.sql, sql], `coalesce(list_position(${list.sql}, ${sql}), 0)`), BIGINT),
  ),
  array_remove: lookingFor((list, { sql }) =>
    typed(
      unlessNull([sql], `list_filter(${list.sql}, lambda e: e IS DISTINCT FROM ${sql})`),
      list.type,
    ),
  ),
  'array_append array_prepend'(call) {
    const [list, { sql }] = withElement(call);
    const parts = call.name === 'array_append' ? [list.sql, `[${sql}]`] : [`[${sql}]`, list.sql];
    return typed(unlessNull([list.sql], `list_concat(${parts.join(', ')})`), list.type);
  },
  array_distinct(call) {
    const [{ sql, type }] = takes(call, 'array');
    checkComparable(type, 'array_distinct');
    return typed(unique(sql), type);
  },
  array_compact: reshaping(withoutNulls),
  array_sort(call) {
    const [{ sql, type }] = takes(call, 'array');
    checkComparable(type, 'Sorting');
    return typed(sorted(sql, type.element, 'ASC', 'LAST'), type);
  },
  sort_array(call) {
    const [{ sql, type }, ascends] = takes(call, 'array', 'boolean?');
    checkComparable(type, 'Sorting');
    const up = sorted(sql, type.element, 'ASC', 'FIRST');
    const down = sorted(sql, type.element, 'DESC', 'LAST');
    return typed(
      ascends ? `CASE ${ascends.sql} WHEN true THEN ${up} WHEN false THEN ${down} END` : up,
      type,
    );
  },
  'array_min array_max'(call) {
    const [{ sql, type }] = takes(call, 'array');
    checkComparable(type, call.name);
    const order = call.name === 'array_min' ? 'ASC' : 'DESC';
    return typed(`${sorted(sql, type.element, order, 'LAST')}[1]`, type.element);
  },
  array_insert: insert,
  arrays_zip: zip,
  array_union: combining((a, b) => unique(`list_concat(${a}, ${b})`)),
  array_intersect: combining((a, b) =>
    unique(`list_filter(${a}, lambda e: list_position(${b}, e) IS NOT NULL)`),
  ),
  array_except: combining((a, b) =>
    unique(`list_filter(${a}, lambda e: list_position(${b}, e) IS NULL)`),
  ),
  arrays_overlap: combining(
    (a, b) =>
      `list_has_any(${a}, ${b}) OR CASE WHEN len(${a}) * len(${b}) > 0 AND (${hasNull(a)} OR ${hasNull(b)}) THEN NULL ELSE false END`,
    BOOLEAN,
  ),
  array_join(call) {
    const [list, separator, filler] = takes(call, 'array', 'string', 'string?');
    const { sql } = cast(list, arrayOf(STRING));
    const parts = ifCopiesFit(sql, separator, `len(${list.sql})`);
    if (!filler) return typed(joined(withoutNulls(parts), separator.sql), STRING);
    const nulls = `len(${list.sql}) - list_count(${list.sql})`;
    const filled = `list_transform(${ifCopiesFit(parts, filler, nulls)}, lambda e: coalesce(e, ${filler.sql}))`;
    return typed(unlessNull([filler.sql], joined(filled, separator.sql)), STRING);
  },
  array_repeat(call) {
    const [value, count] = takes(call, 'any', 'integer');
    return typed(
      `list_transform(range(${ifItFits(count.sql, count.sql, elementBytes(value))}), lambda n: ${value.sql})`,
      arrayOf(value.type),
    );
  },
  slice(call) {
    const [{ sql, type }, { sql: from }, { sql: size }] = takes(call, 'array', 'long', 'long');
    const start = `CASE WHEN ${from} < 0 THEN len(${sql}) + ${from} + 1 ELSE ${notZero(from)} END`;
    const error = raise('INVALID_PARAMETER_VALUE', 'The length of a slice cannot be negative.');
    return typed(
      `CASE WHEN ${size} < 0 THEN ${error} WHEN ${start} < 1 OR ${size} = 0 THEN ${sql}[1:0] ELSE ${sql}[${start}:${start} + ${size} - 1] END`,
      type,
    );
  },
  flatten(call) {
    const [{ sql, type }] = takes(call, 'array');
    if (type.element.kind !== 'array')
      throw mismatch(`flatten takes an array of arrays, and not ${shown(type)}.`);
    return typed(`CASE WHEN NOT ${hasNull(sql)} THEN flatten(${sql}) END`, type.element);
  },
  sequence,
};
