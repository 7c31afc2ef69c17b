import { unsupported } from '@lakegrep/core/internal';
import { cast } from '../../compile/casts.js';
import { unify } from '../../compile/coercion.js';
import { raise, unlessNull } from '../../compile/sql-idioms.js';
import { text, typed, type Value } from '../../compile/value.js';
import { ifCopiesFit, ifItFits } from '../../engine/large-values.js';
import { script } from '../../engine/scripts.js';
import { duck, joinSql, LAMBDA, type Sql, sqlOfEach } from '../../types/duck-sql.js';
import { BINARY, INT, STRING, VOID } from '../../types/sql-type.js';
import {
  argument,
  checkCount,
  fn,
  type Library,
  type Scalar,
  takes,
  takesMany,
} from '../definition.js';
import { lowerCase, titleCase, upperCase } from './letter-case.js';

type TrimFunction = 'trim' | 'ltrim' | 'rtrim';

const MAX_INT = duck`2147483647`;

// DuckDB's `reverse` reverses graphemes, so this splits into characters first.
const reversed = (x: Sql): Sql => duck`array_to_string(list_reverse(string_split(${x}, '')), '')`;

const distance = script('levenshtein', ['VARCHAR', 'VARCHAR'], 'INTEGER', (a, b) => {
  const others = Array.from(b);
  let row = [0, ...others.map((_, at) => at + 1)];
  for (const character of a) {
    const next = [(row[0] ?? 0) + 1];
    for (const [at, other] of others.entries()) {
      next.push(
        Math.min(
          (next[at] ?? 0) + 1,
          (row[at + 1] ?? 0) + 1,
          (row[at] ?? 0) + Number(character !== other),
        ),
      );
    }
    row = next;
  }
  return row.at(-1) ?? 0;
});

/** Databricks counts delimiters that overlap, such as `::` twice in `:::`. */
const upToDelimiter = script(
  'substring_index',
  ['VARCHAR', 'VARCHAR', 'INTEGER'],
  'VARCHAR',
  (value, by, count) => {
    if (by === '' || count === 0) return '';
    let at = count > 0 ? -1 : value.length;
    for (let left = Math.abs(count); left > 0; left--) {
      if (count < 0 && at === 0) return value;
      at = count > 0 ? value.indexOf(by, at + 1) : value.lastIndexOf(by, at - 1);
      if (at < 0) return value;
    }
    return count > 0 ? value.slice(0, at) : value.slice(at + by.length);
  },
);

const inCase =
  (convert: (sql: Sql) => Sql): Scalar =>
  (call) => {
    const [{ sql, source }] = takes(call, 'string');
    return { ...typed(convert(sql), STRING), source: source && { ...source, change: 'folded' } };
  };

const trimming = (name: TrimFunction): Scalar =>
  fn(['string', 'string?'], STRING, (x, cut = duck`' '`) => duck`${name}(${x}, ${cut})`);

/** With two arguments, these functions take the characters to trim first. */
const legacyTrimming =
  (name: TrimFunction): Scalar =>
  (call) =>
    trimming(name)({ ...call, args: call.args.toReversed() });

/**
 * Refuses a BINARY. Databricks returns a BINARY for one, and converting through text would corrupt
 * it.
 */
const ofTextOnly =
  (definition: Scalar): Scalar =>
  (call) => {
    if (call.args[0]?.type.kind !== 'binary') return definition(call);
    throw unsupported(`${call.name} of a BINARY`, 'Cast it to STRING, or use substring.');
  };

const padding = (name: 'lpad' | 'rpad'): Scalar =>
  fn(
    ['string', 'integer', 'string?'],
    STRING,
    (x, size, pad = duck`' '`) =>
      duck`CASE WHEN ${pad} = '' THEN left(${x}, ${atLeastZero(size)}) ELSE ${name}(${x}, ${ifItFits(atLeastZero(size), size)}, ${pad}) END`,
  );

const atLeastZero = (x: Sql): Sql => duck`CASE WHEN ${x} < 0 THEN 0 ELSE ${x} END`;

/** Position 0 means position 1. A position before the start still counts towards the length. */
function substring(x: Sql, position: Sql, size = MAX_INT): Sql {
  const start = duck`CASE WHEN ${position} < 0 THEN length(${x}) + ${position} + 1 WHEN ${position} = 0 THEN 1 ELSE ${position} END`;
  const before = duck`CASE WHEN ${start} < 1 THEN 1 - (${start}) ELSE 0 END`;
  return duck`substring(${x}, ${start} + ${before}, ${atLeastZero(duck`(CAST(${size} AS BIGINT) - ${before})`)})`;
}

function overlaid(x: Sql, insert: Sql, position: Sql, size = duck`-1`): Sql {
  const replaced = duck`CASE WHEN ${size} < 0 THEN length(${insert}) ELSE ${size} END`;
  const before = substring(x, duck`1`, duck`(${position} - 1)`);
  return duck`${before} || ${insert} || ${substring(x, duck`(${position} + ${replaced})`)}`;
}

/** Each byte is two hexadecimal digits. */
function someBytes(x: Sql, position: Sql, size = MAX_INT): Sql {
  const start = duck`(CAST(${position} AS BIGINT) * 2 - CAST(${position} > 0 AS INTEGER))`;
  return duck`from_hex(${substring(duck`hex(${x})`, start, duck`(CAST(${size} AS BIGINT) * 2)`)})`;
}

const cannotOverlap = (by: string | null | undefined): boolean =>
  typeof by === 'string' && by !== '' && !by.includes(by.charAt(0), 1);

const measuring =
  (ofText: 'length' | 'strlen', factor = 1): Scalar =>
  (call) => {
    const [value] = takes(call, 'any');
    const size =
      value.type.kind === 'binary'
        ? duck`octet_length(${value.sql})`
        : duck`${ofText}(${argument(call, 0, 'string').sql})`;
    return typed(duck`${size} * ${factor}`, INT);
  };

const concat: Scalar = (call) => {
  const { args } = call;
  if (args.some(({ type }) => type.kind === 'array')) {
    const lists = unify(takesMany(call, 'array'), 'The arguments of concat');
    const sql = sqlOfEach(lists);
    return typed(unlessNull(sql, duck`flatten([${joinSql(sql)}])`), lists[0]?.type ?? VOID);
  }
  const isBinary = args.length > 0 && args.every(({ type }) => type.kind === 'binary');
  const parts = takesMany(call, isBinary ? 'binary' : 'string', 0);
  const known = parts.map(({ constant }) => constant);
  // A pattern is often concatenated from literals, and must stay a constant.
  if (!isBinary && known.every((part) => typeof part === 'string')) return text(known.join(''));
  return typed(joinSql(sqlOfEach(parts), ' || '), isBinary ? BINARY : STRING);
};

export const strings: Library<Scalar> = {
  'concat ||': concat,
  concat_ws(call) {
    checkCount(call, 1, Infinity);
    const lists = call.args
      .slice(1)
      .map((value: Value, at) =>
        value.type.kind === 'array'
          ? cast(value, { kind: 'array', element: STRING }).sql
          : duck`[${argument(call, at + 1, 'string').sql}]`,
      );
    const parts = duck`list_filter(flatten(CAST([${joinSql(lists)}] AS VARCHAR[][])), ${LAMBDA} e: e IS NOT NULL)`;
    const separator = argument(call, 0, 'string');
    return typed(joined(ifCopiesFit(parts, separator, duck`len(${parts})`), separator.sql), STRING);
  },
  'lower lcase': inCase(lowerCase),
  'upper ucase': inCase(upperCase),
  initcap: fn(['string'], STRING, titleCase),
  'length len char_length character_length': measuring('length'),
  octet_length: measuring('strlen'),
  bit_length: measuring('strlen', 8),
  trim: legacyTrimming('trim'),
  ltrim: legacyTrimming('ltrim'),
  rtrim: legacyTrimming('rtrim'),
  btrim: trimming('trim'),
  trim_leading: trimming('ltrim'),
  trim_trailing: trimming('rtrim'),
  lpad: ofTextOnly(padding('lpad')),
  rpad: ofTextOnly(padding('rpad')),
  'substring substr'(call) {
    const [value, position, size] = takes(call, 'string', 'integer', 'integer?');
    const [bytes] = call.args;
    if (bytes?.type.kind === 'binary')
      return typed(someBytes(bytes.sql, position.sql, size?.sql), BINARY);
    const isPlain = Number(position.constant) > 0 && (!size || Number(size.constant ?? NaN) >= 0);
    const plain = duck`substring(${value.sql}, ${position.sql}, ${size?.sql ?? MAX_INT})`;
    return typed(isPlain ? plain : substring(value.sql, position.sql, size?.sql), STRING);
  },
  left: ofTextOnly(
    fn(['string', 'integer'], STRING, (x, size) => duck`left(${x}, ${atLeastZero(size)})`),
  ),
  right: fn(['string', 'integer'], STRING, (x, size) => duck`right(${x}, ${atLeastZero(size)})`),
  overlay: ofTextOnly(fn(['string', 'string', 'integer', 'integer?'], STRING, overlaid)),
  instr: fn(['string', 'string'], INT, (x, part) => duck`instr(${x}, ${part})`),
  'locate position': fn(['string', 'string', 'integer?'], INT, (part, x, from) => {
    if (!from) return duck`instr(${x}, ${part})`;
    const found = duck`instr(substring(${x}, ${from}), ${part})`;
    return duck`CASE WHEN ${from} IS NULL THEN 0 WHEN ${from} < 1 OR ${found} = 0 THEN 0 * ${found} WHEN ${part} = '' THEN 1 + 0 * ${found} ELSE ${found} + ${from} - 1 END`;
  }),
  replace(call) {
    const [{ sql: x }, { sql: from }, to = text('')] = takes(call, 'string', 'string', 'string?');
    const times = duck`(strlen(${x}) - strlen(replace(${x}, ${from}, ''))) // strlen(${from})`;
    return typed(
      duck`replace(${x}, ${from}, ${ifCopiesFit(to.sql, to, times, duck`strlen(${x})`)})`,
      STRING,
    );
  },
  translate: fn(
    ['string', 'string', 'string'],
    STRING,
    (x, from, to) => duck`translate(${x}, ${from}, ${to})`,
  ),
  repeat: fn(
    ['string', 'integer'],
    STRING,
    (x, times) => duck`repeat(${x}, ${ifItFits(times, times, duck`strlen(${x})`)})`,
  ),
  space: fn(['integer'], STRING, (size) => duck`repeat(' ', ${ifItFits(size, size)})`),
  reverse(call) {
    const [value] = takes(call, 'any');
    if (value.type.kind === 'array') return typed(duck`list_reverse(${value.sql})`, value.type);
    return typed(reversed(argument(call, 0, 'string').sql), STRING);
  },
  split_part: fn(['string', 'string', 'integer'], STRING, (x, by, part) => {
    const error = raise('INVALID_INDEX_OF_ZERO', 'split_part counts from 1, or back from -1.');
    const whole = duck`CASE WHEN abs(${part}) = 1 THEN ${x} ELSE '' END`;
    return unlessNull(
      [x, by, part],
      duck`CASE WHEN ${part} = 0 THEN ${error} WHEN ${by} = '' THEN ${whole} ELSE split_part(${x}, ${by}, ${part}) END`,
    );
  }),
  substring_index(call) {
    const [{ sql }, by, { sql: count }] = takes(call, 'string', 'string', 'integer');
    if (!cannotOverlap(by.constant)) return typed(upToDelimiter(sql, by.sql, count), STRING);
    const parts = duck`string_split(${sql}, ${by.sql})`;
    const last = duck`${parts}[greatest(len(${parts}) + ${count} + 1, 1):]`;
    const chosen = duck`CASE WHEN ${count} > 0 THEN ${parts}[1:${count}] WHEN ${count} <= 0 THEN ${last} END`;
    return typed(joined(chosen, by.sql), STRING);
  },
  find_in_set: fn(['string', 'string'], INT, (part, x) =>
    unlessNull([part, x], duck`coalesce(list_position(string_split(${x}, ','), ${part}), 0)`),
  ),
  elt(call) {
    checkCount(call, 2, Infinity);
    const place = argument(call, 0, 'integer').sql;
    const isBinary = call.args.slice(1).every(({ type }) => type.kind === 'binary');
    const arms = call.args
      .slice(1)
      .map(
        (_, at) =>
          duck`WHEN ${at + 1} THEN ${argument(call, at + 1, isBinary ? 'binary' : 'string').sql}`,
      );
    const error = unlessNull([place], raise('INVALID_ARRAY_INDEX', 'elt has no value {}.', place));
    return typed(
      duck`CASE ${place} ${joinSql(arms, ' ')} ELSE ${error} END`,
      isBinary ? BINARY : STRING,
    );
  },
  ascii: fn(['string'], INT, (x) => duck`CASE WHEN ${x} = '' THEN 0 ELSE unicode(${x}) END`),
  'chr char': fn(
    ['long'],
    STRING,
    (x) => duck`CASE WHEN ${x} < 0 THEN '' ELSE chr(CAST(${x} % 256 AS INTEGER)) END`,
  ),
  levenshtein: fn(['string', 'string', 'integer?'], INT, (a, b, most) => {
    if (!most) return distance(a, b);
    return duck`list_transform([${distance(a, b)}], ${LAMBDA} n: CASE WHEN n > ${most} THEN -1 WHEN n <= ${most} THEN n END)[1]`;
  }),
};

/** Joins a list that has no NULLs. DuckDB's own function needs a constant separator. */
export function joined(list: Sql, separator: Sql): Sql {
  const all = duck`array_to_string(list_transform(${list}, ${LAMBDA} s: ${separator} || s), '')`;
  return unlessNull(
    [list, separator],
    duck`substring(coalesce(${all}, ''), length(${separator}) + 1)`,
  );
}
