import { cast } from '../../compile/casts.js';
import { checkComparable, commonTypeOf, mismatch, unify } from '../../compile/coercion.js';
import { fieldOf, lookUp, partOf } from '../../compile/names.js';
import { orderKey } from '../../compile/ordering.js';
import { ELEMENT, pack, raise, unlessNull } from '../../compile/sql-idioms.js';
import { needleFor, textTest } from '../../compile/scan-test.js';
import { typed, type Value } from '../../compile/value.js';
import { ELEMENT_BYTES, elementBytes, ifCopiesFit, ifItFits } from '../../engine/large-values.js';
import { duck, joinSql, LAMBDA, member, NULL, type Sql, sqlOfEach } from '../../types/duck-sql.js';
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
  type FunctionCall,
  having,
  type Library,
  type Scalar,
  takes,
  takesMany,
} from '../definition.js';
import { sequence } from './sequence.js';
import { joined } from '../text/strings.js';

const withoutNulls = (list: Sql): Sql => duck`list_filter(${list}, ${LAMBDA} e: e IS NOT NULL)`;
const hasNull = (list: Sql): Sql => duck`len(${withoutNulls(list)}) < len(${list})`;
/**
 * Removes duplicates, and keeps first occurrences in order. DuckDB's `list_distinct` loses the
 * order and the NULLs.
 */
const unique = (list: Sql): Sql =>
  duck`list_transform([${list}], ${LAMBDA} l: list_filter(l, ${LAMBDA} e, i: list_position(l, e) = i))[1]`;

/** An array and a value, cast to one element type. */
function withElement(call: FunctionCall): [list: Value, element: Value] {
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

function combining(build: (a: Sql, b: Sql) => Sql, returns?: SqlType): Scalar {
  return (call) => {
    const [a, b] = unify(takes(call, 'array', 'array'), `The arguments of ${call.name}`);
    checkComparable(a.type, call.name);
    return typed(unlessNull([a.sql, b.sql], build(a.sql, b.sql)), returns ?? a.type);
  };
}

const reshaping =
  (build: (list: Sql) => Sql): Scalar =>
  (call) => {
    const [{ sql, type }] = takes(call, 'array');
    return typed(build(sql), type);
  };

/** `place` counts from 1, and `isInside` says whether there is such an element. */
function elementAt(
  call: FunctionCall,
  place: (index: Sql) => Sql,
  isInside: (index: Sql, size: Sql) => Sql,
): Value {
  const [list, { sql: index }] = takes(call, 'array', 'long');
  const code = call.name === '[]' ? 'INVALID_ARRAY_INDEX' : 'INVALID_ARRAY_INDEX_IN_ELEMENT_AT';
  const detail = 'The array has no element {}. Use get or try_element_at to get NULL instead.';
  const outside = /^(get|try_)/.test(call.name)
    ? NULL
    : unlessNull([list.sql], raise(code, detail, index));
  const sql = duck`CASE WHEN ${isInside(index, duck`len(${list.sql})`)} THEN list_extract(${list.sql}, ${place(index)}) ELSE ${outside} END`;
  return { ...typed(sql, list.type.element), source: partOf(list) };
}

const fromZero: Scalar = (call) =>
  elementAt(
    call,
    (index) => duck`${index} + 1`,
    (index, size) => duck`${index} >= 0 AND ${index} < ${size}`,
  );
const notZero = (index: Sql): Sql =>
  duck`CASE WHEN ${index} = 0 THEN ${raise('INVALID_INDEX_OF_ZERO', 'An array index cannot be 0. Indexes count from 1, or back from -1.')} ELSE ${index} END`;

function sorted(list: Sql, element: SqlType, order: 'ASC' | 'DESC', nulls: 'FIRST' | 'LAST'): Sql {
  const sort = (sql: Sql): Sql => duck`list_sort(${sql}, '${order}', 'NULLS ${nulls}')`;
  if (!isNested(element)) return sort(list);
  const keyed = duck`list_transform(${list}, ${LAMBDA} e: ${unlessNull([ELEMENT], pack([orderKey({ sql: ELEMENT, type: element }), ELEMENT]))})`;
  return duck`list_transform(${sort(keyed)}, ${LAMBDA} e: ${member(ELEMENT, 1)})`;
}

const insert: Scalar = (call) => {
  const [given, { sql: asked }, item] = takes(call, 'array', 'integer', 'any');
  const place = ifItFits(asked, duck`abs(CAST(${asked} AS BIGINT))`, ELEMENT_BYTES);
  const [{ sql: list, type }, { sql }] = withElement({ ...call, args: [given, item] });
  const nulls = (count: Sql): Sql => duck`list_transform(range(${count}), ${LAMBDA} n: NULL)`;
  // How many elements come before the new one. NULLs fill any gap, at either end.
  const before = duck`(CASE WHEN ${place} < 0 THEN len(${list}) + ${place} + 1 ELSE ${notZero(place)} - 1 END)`;
  const kept = duck`greatest(${before}, 0)`;
  const parts = [
    duck`list_resize(${list}, ${kept})`,
    duck`[${sql}]`,
    nulls(duck`-${before}`),
    duck`${list}[${kept} + 1:]`,
  ];
  return typed(unlessNull([list, place], duck`list_concat(${joinSql(parts)})`), type);
};

const zip: Scalar = (call) => {
  const lists = takesMany(call, 'array');
  const fields = lists.map(({ type }, at) => ({
    name: call.labels[at] ?? String(at),
    type: type.kind === 'array' ? type.element : type,
  }));
  const sql = sqlOfEach(lists);
  const row = pack(sql.map((_, at) => duck`e[${at + 1}]`));
  const rows = duck`list_transform(list_zip(${joinSql(sql)}), ${LAMBDA} e: ${row})`;
  return typed(unlessNull(sql, rows), arrayOf({ kind: 'struct', fields }));
};

export const arrays: Library<Scalar> = {
  array: having<Scalar>({ isCollationBlind: true }, (call) => {
    const items = unify(takesMany(call, 'any', 0), 'The elements of the array');
    return typed(duck`[${joinSql(sqlOfEach(items))}]`, arrayOf(items[0]?.type ?? VOID));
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
      : elementAt(call, notZero, (index, size) => duck`abs(${index}) <= ${size}`);
  },
  'size cardinality array_size': having<Scalar>({ isCollationBlind: true }, (call) => {
    const [{ sql, type }] = takes(call, 'any');
    return typed(
      type.kind === 'map'
        ? duck`cardinality(${sql})`
        : duck`len(${argument(call, 0, 'array').sql})`,
      INT,
    );
  }),
  array_contains: lookingFor((list, { sql, type, constant }) => ({
    ...typed(
      duck`list_contains(${list.sql}, ${sql}) OR CASE WHEN ${hasNull(list.sql)} THEN NULL ELSE false END`,
      BOOLEAN,
    ),
    test:
      type.kind === 'string' && constant ? textTest(list.source, needleFor(constant)) : undefined,
  })),
  array_position: lookingFor((list, { sql }) =>
    typed(
      unlessNull([list.sql, sql], duck`coalesce(list_position(${list.sql}, ${sql}), 0)`),
      BIGINT,
    ),
  ),
  array_remove: lookingFor((list, { sql }) =>
    typed(
      unlessNull([sql], duck`list_filter(${list.sql}, ${LAMBDA} e: e IS DISTINCT FROM ${sql})`),
      list.type,
    ),
  ),
  'array_append array_prepend'(call) {
    const [list, { sql }] = withElement(call);
    const parts =
      call.name === 'array_append' ? [list.sql, duck`[${sql}]`] : [duck`[${sql}]`, list.sql];
    return typed(unlessNull([list.sql], duck`list_concat(${joinSql(parts)})`), list.type);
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
      ascends ? duck`CASE ${ascends.sql} WHEN true THEN ${up} WHEN false THEN ${down} END` : up,
      type,
    );
  },
  'array_min array_max'(call) {
    const [{ sql, type }] = takes(call, 'array');
    checkComparable(type, call.name);
    const order = call.name === 'array_min' ? 'ASC' : 'DESC';
    return typed(duck`${sorted(sql, type.element, order, 'LAST')}[1]`, type.element);
  },
  array_insert: insert,
  arrays_zip: zip,
  array_union: combining((a, b) => unique(duck`list_concat(${a}, ${b})`)),
  array_intersect: combining((a, b) =>
    unique(duck`list_filter(${a}, ${LAMBDA} e: list_position(${b}, e) IS NOT NULL)`),
  ),
  array_except: combining((a, b) =>
    unique(duck`list_filter(${a}, ${LAMBDA} e: list_position(${b}, e) IS NULL)`),
  ),
  arrays_overlap: combining(
    (a, b) =>
      duck`list_has_any(${a}, ${b}) OR CASE WHEN len(${a}) * len(${b}) > 0 AND (${hasNull(a)} OR ${hasNull(b)}) THEN NULL ELSE false END`,
    BOOLEAN,
  ),
  array_join(call) {
    const [list, separator, filler] = takes(call, 'array', 'string', 'string?');
    const { sql } = cast(list, arrayOf(STRING));
    const parts = ifCopiesFit(sql, separator, duck`len(${list.sql})`);
    if (!filler) return typed(joined(withoutNulls(parts), separator.sql), STRING);
    const nulls = duck`len(${list.sql}) - list_count(${list.sql})`;
    const filled = duck`list_transform(${ifCopiesFit(parts, filler, nulls)}, ${LAMBDA} e: coalesce(e, ${filler.sql}))`;
    return typed(unlessNull([filler.sql], joined(filled, separator.sql)), STRING);
  },
  array_repeat(call) {
    const [value, count] = takes(call, 'any', 'integer');
    return typed(
      duck`list_transform(range(${ifItFits(count.sql, count.sql, elementBytes(value))}), ${LAMBDA} n: ${value.sql})`,
      arrayOf(value.type),
    );
  },
  slice(call) {
    const [{ sql, type }, { sql: from }, { sql: size }] = takes(call, 'array', 'long', 'long');
    const start = duck`CASE WHEN ${from} < 0 THEN len(${sql}) + ${from} + 1 ELSE ${notZero(from)} END`;
    const error = raise('INVALID_PARAMETER_VALUE', 'The length of a slice cannot be negative.');
    return typed(
      duck`CASE WHEN ${size} < 0 THEN ${error} WHEN ${start} < 1 OR ${size} = 0 THEN ${sql}[1:0] ELSE ${sql}[${start}:${start} + ${size} - 1] END`,
      type,
    );
  },
  flatten(call) {
    const [{ sql, type }] = takes(call, 'array');
    if (type.element.kind !== 'array')
      throw mismatch(`flatten takes an array of arrays, and not ${shown(type)}.`);
    return typed(duck`CASE WHEN NOT ${hasNull(sql)} THEN flatten(${sql}) END`, type.element);
  },
  sequence,
};
