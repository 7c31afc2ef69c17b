import { cast } from '../../compile/casts.js';
import { member, typed, unlessNull, type Value } from '../../compile/value.js';
import { arrayOf, BOOLEAN, INT } from '../../types/sql-type.js';
import { type HigherOrder, type LambdaInvocation, type Library, takes } from '../definition.js';
import { entriesOf } from './maps.js';

/** The array, and DuckDB's lambda over its elements. Databricks counts places from 0. */
async function overElements(
  call: LambdaInvocation,
  returns?: Value['type'],
): Promise<[list: Value, lambda: Value]> {
  const [list] = takes(call, 'array');
  const { names, body } = await call.lambda(0, ([element, place]) => [
    { sql: element, type: list.type.element },
    typed(`${place} - 1`, INT),
  ]);
  const { sql, type } = cast(body, returns ?? body.type);
  return [list, { sql: `lambda ${names.join(', ')}: ${sql}`, type }];
}

/** With three values: `decisive` if any is, otherwise null if any is. */
const quantifier =
  (decisive: boolean): HigherOrder =>
  async (call) => {
    const [list, lambda] = await overElements(call, BOOLEAN);
    const verdict = `CASE WHEN list_contains(r, ${String(decisive)}) THEN ${String(decisive)} WHEN list_count(r) = len(r) THEN ${String(!decisive)} END`;
    return typed(
      `list_transform([list_transform(${list.sql}, ${lambda.sql})], lambda r: ${verdict})[1]`,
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
      `map_from_entries(list_filter(${entries}, lambda ${entry}: ${cast(body, BOOLEAN).sql}))`,
      type,
    );
  }
  const made = `list_transform(${entries}, lambda ${entry}: ${body.sql})`;
  return call.name === 'transform_keys'
    ? typed(`map(${made}, map_values(${sql}))`, { ...type, key: body.type })
    : typed(`map(map_keys(${sql}), ${made})`, { ...type, value: body.type });
};

export const lambdas: Library<HigherOrder> = {
  async transform(call) {
    const [list, lambda] = await overElements(call);
    return typed(`list_transform(${list.sql}, ${lambda.sql})`, arrayOf(lambda.type));
  },
  async filter(call) {
    const [list, lambda] = await overElements(call, BOOLEAN);
    return typed(`list_filter(${list.sql}, ${lambda.sql})`, list.type);
  },
  async zip_with(call) {
    const [a, b] = takes(call, 'array', 'array');
    const { names, body } = await call.lambda(0, ([pair]) => [
      { sql: `${pair}[1]`, type: a.type.element },
      { sql: `${pair}[2]`, type: b.type.element },
    ]);
    const made = `list_transform(list_zip(${a.sql}, ${b.sql}), lambda ${names[0]}: ${body.sql})`;
    return typed(unlessNull([a.sql, b.sql], made), arrayOf(body.type));
  },
  exists: quantifier(true),
  forall: quantifier(false),
  async 'aggregate reduce'(call) {
    const [list, start] = takes(call, 'array', 'any');
    // DuckDB wants the total and the elements to have one type, so each is a pair that holds either.
    const pair = (total: string, element: string): string =>
      `{'f0': ${typed(total, start.type).sql}, 'f1': ${typed(element, list.type.element).sql}}`;
    const merge = await call.lambda(0, ([total, element]) => [
      { sql: member(total, 0), type: start.type },
      { sql: member(element, 1), type: list.type.element },
    ]);
    const pairs = `list_transform(${list.sql}, lambda e: ${pair('NULL', 'e')})`;
    const step = `lambda ${merge.names.join(', ')}: ${pair(cast(merge.body, start.type).sql, 'NULL')}`;
    const total = member(`list_reduce(${pairs}, ${step}, ${pair(start.sql, 'NULL')})`, 0);
    if (call.lambdaCount < 2) return typed(total, start.type);
    const { names, body } = await call.lambda(1, ([name]) => [{ sql: name, type: start.type }]);
    return typed(
      unlessNull([list.sql], `list_transform([${total}], lambda ${names[0]}: ${body.sql})[1]`),
      body.type,
    );
  },
  'map_filter transform_keys transform_values': overEntries,
};
