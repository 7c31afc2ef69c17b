import { cast } from '../../compile/casts.js';
import { checkComparable, commonTypeOf, unify } from '../../compile/coercion.js';
import { extreme } from '../../compile/ordering.js';
import { raise } from '../../compile/sql-idioms.js';
import { constantOf, typed, type Value } from '../../compile/value.js';
import { duck, joinSql, raw, sqlOfEach } from '../../types/duck-sql.js';
import { BOOLEAN, INT, VOID } from '../../types/sql-type.js';
import { comparison } from './comparisons.js';
import {
  argument,
  checkCount,
  fn,
  type FunctionCall,
  having,
  type Library,
  type Scalar,
  takes,
  takesMany,
} from '../definition.js';

const lazy = (definition: Scalar): Scalar =>
  having({ isLazy: true, isCollationBlind: true }, definition);

/** The arguments alternate between conditions and results, and may end with an ELSE result. */
function choose(call: FunctionCall): Value {
  const isCondition = (at: number): boolean => at % 2 === 0 && at < call.args.length - 1;
  const results = unify(
    call.args.filter((_, at) => !isCondition(at)),
    `The results of ${call.name}`,
  );
  const arms = results.map(({ sql }, n) =>
    isCondition(2 * n)
      ? duck`WHEN ${argument(call, 2 * n, 'boolean').sql} THEN ${sql}`
      : duck`ELSE ${sql}`,
  );
  return typed(duck`CASE ${joinSql(arms, ' ')} END`, results[0]?.type ?? VOID);
}

function firstKnown(call: FunctionCall): Value {
  const values = unify(takesMany(call, 'any'), `The arguments of ${call.name}`);
  return typed(duck`coalesce(${joinSql(sqlOfEach(values))})`, values[0]?.type ?? VOID);
}

function nullIf(value: Value, other: Value): Value {
  const { sql } = comparison('=', value, other);
  return typed(duck`CASE WHEN ${sql} THEN NULL ELSE ${value.sql} END`, value.type);
}

function counted(fewest: number, most: number, definition: Scalar): Scalar {
  return (call) => {
    checkCount(call, fewest, most);
    return definition(call);
  };
}

export const conditionals: Library<Scalar> = {
  case: lazy(counted(2, Infinity, choose)),
  'if iff': lazy(counted(3, 3, choose)),
  coalesce: lazy(counted(1, Infinity, firstKnown)),
  'nvl ifnull': lazy(counted(2, 2, firstKnown)),
  nvl2: lazy((call) => {
    const [value, ...results] = takes(call, 'any', 'any', 'any');
    return choose({ ...call, args: [typed(duck`${value.sql} IS NOT NULL`, BOOLEAN), ...results] });
  }),
  nullif: (call) => nullIf(...takes(call, 'any', 'any')),
  nullifzero: (call) => nullIf(...takes(call, 'any'), constantOf(INT, '0')),
  zeroifnull: (call) =>
    firstKnown({ ...call, args: [...takes(call, 'any'), constantOf(INT, '0')] }),
  'greatest least'(call) {
    const types = takesMany(call, 'any', 2).map(({ type }) => type);
    const type = commonTypeOf(types, `The arguments of ${call.name}`, { readsText: false });
    checkComparable(type, call.name);
    const values = call.args.map((value) => cast(value, type));
    return typed(
      extreme(values, (sql) => duck`${raw(call.name)}(${joinSql(sql)})`),
      type,
    );
  },
  raise_error: fn(['string'], VOID, (message) =>
    raise('USER_RAISED_EXCEPTION', '{}', duck`coalesce(${message}, 'null')`),
  ),
  assert_true: fn(
    ['boolean', 'string?'],
    VOID,
    (condition, message = duck`'An assertion is not true.'`) =>
      duck`CASE WHEN ${condition} THEN NULL ELSE ${raise('USER_RAISED_EXCEPTION', '{}', message)} END`,
  ),
};
