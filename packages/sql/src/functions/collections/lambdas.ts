import { cast } from '../../compile/casts.js';
import { ELEMENT, unlessNull } from '../../compile/sql-idioms.js';
import { typed, type Value } from '../../compile/value.js';
import { duck, joinSql, LAMBDA, member, NULL, type Sql } from '../../types/duck-sql.js';
import { arrayOf, BOOLEAN, INT } from '../../types/sql-type.js';
import { type HigherOrder, type HigherOrderCall, type Library, takes } from '../definition.js';
import { entriesOf } from './maps.js';

/** The array, and DuckDB's lambda over its elements. Databricks counts indexes from 0. */
async function overElements(
  call: HigherOrderCall,
  returns?: Value['type'],
): Promise<[list: Value, lambda: Value]> {
  const [list] = takes(call, 'array');
  const { names, body } = await call.lambda(0, ([element, place]) => [
    { sql: element, type: list.type.element },
    typed(duck`${place} - 1`, INT),
  ]);
  const { sql, type } = cast(body, returns ?? body.type);
  return [list, { sql: duck`${LAMBDA} ${joinSql(names)}: ${sql}`, type }];
}

/**
 * Three-valued logic: the result is `decisive` if any element's result is, and otherwise NULL if
 * any is NULL.
 */
const quantifier =
  (decisive: boolean): HigherOrder =>
  async (call) => {
    const [list, lambda] = await overElements(call, BOOLEAN);
    const verdict = duck`CASE WHEN list_contains(r, ${decisive}) THEN ${decisive} WHEN list_count(r) = len(r) THEN ${!decisive} END`;
    return typed(
      duck`list_transform([list_transform(${list.sql}, ${lambda.sql})], ${LAMBDA} r: ${verdict})[1]`,
      BOOLEAN,
    );
  };

const overEntries: HigherOrder = async (call) => {
  const [{ sql, type }] = takes(call, 'map');
  const {
    names: [entry],
    body,
  } = await call.lambda(0, ([name]) => [
    { sql: member(name, 0), type: type.key },
    { sql: member(name, 1), type: type.value },
  ]);
  const entries = entriesOf(sql);
  if (call.name === 'map_filter') {
    return typed(
      duck`map_from_entries(list_filter(${entries}, ${LAMBDA} ${entry}: ${cast(body, BOOLEAN).sql}))`,
      type,
    );
  }
  const made = duck`list_transform(${entries}, ${LAMBDA} ${entry}: ${body.sql})`;
  return call.name === 'transform_keys'
    ? typed(duck`map(${made}, map_values(${sql}))`, { ...type, key: body.type })
    : typed(duck`map(map_keys(${sql}), ${made})`, { ...type, value: body.type });
};

export const lambdas: Library<HigherOrder> = {
  async transform(call) {
    const [list, lambda] = await overElements(call);
    return typed(duck`list_transform(${list.sql}, ${lambda.sql})`, arrayOf(lambda.type));
  },
  async filter(call) {
    const [list, lambda] = await overElements(call, BOOLEAN);
    return typed(duck`list_filter(${list.sql}, ${lambda.sql})`, list.type);
  },
  async zip_with(call) {
    const [a, b] = takes(call, 'array', 'array');
    const { names, body } = await call.lambda(0, ([pair]) => [
      { sql: duck`${pair}[1]`, type: a.type.element },
      { sql: duck`${pair}[2]`, type: b.type.element },
    ]);
    const made = duck`list_transform(list_zip(${a.sql}, ${b.sql}), ${LAMBDA} ${names[0]}: ${body.sql})`;
    return typed(unlessNull([a.sql, b.sql], made), arrayOf(body.type));
  },
  exists: quantifier(true),
  forall: quantifier(false),
  async 'aggregate reduce'(call) {
    const [list, start] = takes(call, 'array', 'any');
    // DuckDB needs the accumulator and the elements to have one type, so both are wrapped in a pair
    // with a field for each.
    const pair = (total: Sql, element: Sql): Sql =>
      duck`{'f0': ${typed(total, start.type).sql}, 'f1': ${typed(element, list.type.element).sql}}`;
    const merge = await call.lambda(0, ([total, element]) => [
      { sql: member(total, 0), type: start.type },
      { sql: member(element, 1), type: list.type.element },
    ]);
    const pairs = duck`list_transform(${list.sql}, ${LAMBDA} e: ${pair(NULL, ELEMENT)})`;
    const step = duck`${LAMBDA} ${joinSql(merge.names)}: ${pair(cast(merge.body, start.type).sql, NULL)}`;
    const total = member(duck`list_reduce(${pairs}, ${step}, ${pair(start.sql, NULL)})`, 0);
    if (call.lambdaCount < 2) return typed(total, start.type);
    const { names, body } = await call.lambda(1, ([name]) => [{ sql: name, type: start.type }]);
    return typed(
      unlessNull(
        [list.sql],
        duck`list_transform([${total}], ${LAMBDA} ${names[0]}: ${body.sql})[1]`,
      ),
      body.type,
    );
  },
  'map_filter transform_keys transform_values': overEntries,
};
