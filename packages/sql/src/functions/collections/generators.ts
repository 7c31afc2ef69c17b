import { mismatch, unify } from '../../compile/coercion.js';
import { ELEMENT, pack } from '../../compile/sql-idioms.js';
import { constantOf } from '../../compile/value.js';
import { duck, joinSql, LAMBDA, member, NULL, type Sql } from '../../types/duck-sql.js';
import { INT, type Member, shown, STRING, VOID } from '../../types/sql-type.js';
import {
  argument,
  constantArgument,
  type GeneratedRows,
  having,
  type Library,
  type RowGenerator,
  takes,
  takesMany,
} from '../definition.js';
import { memberText } from '../json/json-paths.js';
import { explodeVariant } from '../json/variants.js';
import { entriesOf } from './maps.js';

const MAX_STACKED_ROWS = 10_000;

function members(list: Sql, fields: readonly Member[]): GeneratedRows {
  return {
    list,
    columns: fields.map((field, at) => ({ ...field, of: (element) => member(element, at) })),
  };
}

const explode: RowGenerator = (call) => {
  const [{ sql, type }] = takes(call, 'any');
  if (type.kind === 'array')
    return { list: sql, columns: [{ name: 'col', type: type.element, of: (element) => element }] };
  if (type.kind !== 'map')
    throw mismatch(`${call.name} takes an ARRAY or a MAP, and not ${shown(type)}.`);
  return members(entriesOf(sql), [
    { name: 'key', type: type.key },
    { name: 'value', type: type.value },
  ]);
};

const posexplode: RowGenerator = (call) => {
  const { list, columns } = explode(call);
  return {
    list: duck`list_transform(${list}, ${LAMBDA} e, i: ${pack([duck`CAST(i - 1 AS INTEGER)`, ELEMENT])})`,
    columns: [
      { name: 'pos', type: INT, of: (pair) => member(pair, 0) },
      ...columns.map((column) => ({ ...column, of: (pair: Sql) => column.of(member(pair, 1)) })),
    ],
  };
};

const inline: RowGenerator = (call) => {
  const [{ sql, type }] = takes(call, 'array');
  if (type.element.kind === 'struct') return members(sql, type.element.fields);
  throw mismatch(`${call.name} takes an array of structs, and not ${shown(type)}.`);
};

/** Splits the values into the given number of rows, and pads the end with NULLs. */
const stack: RowGenerator = (call) => {
  const values = takesMany(call, 'any', 2).slice(1);
  const height = Number(constantArgument(call, argument(call, 0, 'integer'), 'number of rows'));
  if (height < 1 || height > MAX_STACKED_ROWS)
    throw mismatch(`stack takes 1 to ${MAX_STACKED_ROWS} rows.`);
  const width = Math.ceil(values.length / height);
  const rows = Array.from({ length: height }, (_, row) => row);
  const columns = Array.from({ length: width }, (_, at) => {
    const cells = rows.map((row) => values[row * width + at] ?? constantOf(VOID, null));
    return unify(cells, `The values in column ${at + 1} of stack`);
  });
  const structs = rows.map((row) => pack(columns.map((cells) => cells[row]?.sql ?? NULL)));
  const fields = columns.map(([first], at) => ({ name: `col${at}`, type: first?.type ?? VOID }));
  return members(duck`[${joinSql(structs)}]`, fields);
};

/** With `_outer`, an input with no elements gives one row of NULLs. */
const orOuter = (generator: RowGenerator): RowGenerator =>
  having<RowGenerator>({ isCollationBlind: true }, (call) => {
    const { list, columns } = generator(call);
    const padded = duck`list_transform([${list}], ${LAMBDA} l: CASE WHEN len(l) > 0 THEN l ELSE [NULL] END)[1]`;
    return { list: call.name.endsWith('_outer') ? padded : list, columns };
  });

export const generators: Library<RowGenerator> = {
  'explode explode_outer': orOuter(explode),
  'posexplode posexplode_outer': orOuter(posexplode),
  'inline inline_outer': orOuter(inline),
  'variant_explode variant_explode_outer': orOuter(explodeVariant),
  stack,
  json_tuple(call) {
    const [text, ...keys] = takesMany(call, 'string', 2);
    const columns = keys.map((key, at) => ({
      name: `c${at}`,
      type: STRING,
      of: (row: Sql) => memberText(member(row, 0), member(row, at + 1)),
    }));
    return { list: duck`[${pack([text, ...keys].map((value) => value?.sql ?? NULL))}]`, columns };
  },
};
