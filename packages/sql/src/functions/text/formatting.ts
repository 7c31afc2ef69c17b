// Numbers as text, and Java's `printf`.
import { LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { cast } from '../../compile/casts.js';
import { constantOf, typed, type Value } from '../../compile/value.js';
import { ifItFits } from '../../engine/large-values.js';
import { script } from '../../engine/scripts.js';
import { duck, joinSql, quote, type Sql } from '../../types/duck-sql.js';
import {
  bitsOf,
  isDateTime,
  isFloating,
  isIntegral,
  isNested,
  shown,
  STRING,
} from '../../types/sql-type.js';
import {
  argument,
  checkCount,
  constantArgument,
  fn,
  type Library,
  type Scalar,
  takes,
} from '../definition.js';
import { fixedText } from '../numbers/number-text.js';
import { upperCase } from './letter-case.js';

interface FormatSpecifier {
  readonly flags: string;
  readonly width: number;
  readonly precision: string | undefined;
  readonly letter: string;
}

const MAX_UNSIGNED = 2n ** 64n - 1n;
const MAX_WIDTH = 65_536;

const numberIn = (digits: string): number => Number(digits.replace('inf', 'Infinity'));

const grouped = script('format_number', ['VARCHAR', 'INTEGER'], 'VARCHAR', (digits, places) =>
  places < 0 ? null : fixedText(digits.replace('inf', 'Infinity'), places, 'halfEven', true),
);

const fixed = script(
  'format_fixed',
  ['VARCHAR', 'INTEGER', 'VARCHAR', 'INTEGER'],
  'VARCHAR',
  (digits, places, flags, width) => {
    if (!Number.isFinite(numberIn(digits))) return String(numberIn(digits));
    const text = fixedText(digits.replace(/^-/, ''), places, 'halfExpand', flags.includes(','));
    const sign = digits.startsWith('-') ? '-' : (/[+ ]/.exec(flags)?.[0] ?? '');
    return sign + text.padStart(flags.includes('0') ? width - sign.length : 0, '0');
  },
);

/** Parses up to the first invalid digit, as an unsigned 64-bit integer. */
const conv = script('conv', ['VARCHAR', 'INTEGER', 'INTEGER'], 'VARCHAR', (given, from, to) => {
  const text = given.replace(/^ +/, '');
  if (!text || [from, Math.abs(to)].some((base) => base < 2 || base > 36)) return null;
  const isNegative = text.startsWith('-');
  let value = 0n;
  for (const character of text.slice(Number(isNegative))) {
    const digit = parseInt(character, from);
    if (Number.isNaN(digit)) break;
    value = value * BigInt(from) + BigInt(digit);
    if (value > MAX_UNSIGNED) {
      throw new LakegrepError('ARITHMETIC_OVERFLOW', 'The number for conv has more than 64 bits.');
    }
  }
  const signed = BigInt.asIntN(64, value);
  const size = signed < 0n ? -signed : signed;
  const negated = signed < 0n ? MAX_UNSIGNED : BigInt.asUintN(64, -value);
  if (to > 0) return (isNegative ? negated : value).toString(to).toUpperCase();
  return (isNegative || signed < 0n ? '-' : '') + size.toString(-to).toUpperCase();
});

/** Returns NULL for a NULL value, which Java prints as "null" whatever the conversion. */
function converted(value: Value, { flags, width, precision, letter }: FormatSpecifier): Sql {
  const { sql, type } = value;
  const number = (digits: Sql, places: number): Sql =>
    fixed(duck`CAST(${digits} AS VARCHAR)`, duck`${places}`, quote(flags), duck`${width}`);
  const isPlain = /^-?$/.test(flags);
  if (type.kind === 'void') return cast(value, STRING).sql;
  // Spark passes these types to Java in their internal form, such as a count of days.
  const isInner = isDateTime(type) || isNested(type) || /^(binary|interval)$/.test(type.kind);
  if (letter === 's' && isPlain && !isInner) return cast(value, STRING).sql;
  if (letter === 'b' && isPlain && type.kind === 'boolean') {
    return duck`CAST(coalesce(${sql}, false) AS VARCHAR)`;
  }
  if (letter === 'f' && isFloating(type))
    return number(duck`CAST(${sql} AS DOUBLE)`, Number(precision ?? 6));
  if (letter === 'd' && isIntegral(type) && !precision) return number(sql, 0);
  if (letter === 'x' && isIntegral(type) && !precision && /^[-0]?$/.test(flags)) {
    const unsigned = duck`CAST(CAST(${sql} AS HUGEINT) & ${2n ** BigInt(bitsOf(type)) - 1n} AS UBIGINT)`;
    return duck`printf('%${flags === '0' ? duck`0${width}` : ''}x', ${unsigned})`;
  }
  throw unsupported(`%${flags}${letter} for a ${shown(type)} in a format`, 'Cast the value.');
}

function printed(value: Value, specifier: FormatSpecifier): Sql {
  const { flags, width, precision, letter } = specifier;
  const text = converted(value, { ...specifier, letter: letter.toLowerCase() });
  const cut = (sql: Sql): Sql => (precision ? duck`left(${sql}, ${Number(precision)})` : sql);
  const whole = duck`coalesce(${letter === 'f' ? text : cut(text)}, ${cut(duck`'null'`)})`;
  const cased = /[A-Z]/.test(letter) ? upperCase(whole) : whole;
  return width ? duck`format('{:${flags.includes('-') ? '<' : '>'}${width}}', ${cased})` : cased;
}

const formatString: Scalar = (call) => {
  checkCount(call, 1, Infinity);
  const format = constantArgument(call, argument(call, 0, 'string'), 'format');
  if (format === null) return constantOf(STRING, null);
  let next = 1;
  const pieces = format.matchAll(/[^%]+|%(?:([1-9]\d*)\$)?([-+ 0,]*)(\d*)(?:\.(\d+))?(.?)/gs);
  const parts = Array.from(pieces, ([whole, place, flags = '', width, precision, letter]) => {
    if (letter === undefined) return quote(whole);
    if (whole === '%%' || whole === '%n') return quote(whole === '%n' ? '\n' : '%');
    const value = call.args[Number(place ?? next++)];
    if (Math.max(Number(width), Number(precision ?? 0)) > MAX_WIDTH) {
      throw new LakegrepError(
        'LIMIT_EXCEEDED',
        `${whole} asks for over ${MAX_WIDTH} characters. Use lpad or rpad.`,
      );
    }
    if (value) return printed(value, { flags, width: Number(width), precision, letter });
    throw new LakegrepError('INVALID_PARAMETER_VALUE', `${call.name} has no value for ${whole}.`);
  });
  return typed(parts.length > 0 ? joinSql(parts, ' || ') : quote(''), STRING);
};

export const formatting: Library<Scalar> = {
  'format_string printf': formatString,
  format_number(call) {
    if (call.args[1]?.type.kind === 'string') {
      throw unsupported('A pattern for format_number', 'Give the number of places.');
    }
    const [{ sql, type }, places] = takes(call, 'number', 'integer');
    // Java rounds the digits that it would print, and the exact value only to break a tie.
    const shortest = duck`CAST(CAST(${sql} AS DOUBLE) AS VARCHAR)`;
    const exact = duck`printf('%.60f', ${sql})`;
    const isTie = duck`regexp_matches(${shortest}, '5$') AND length(split_part(${shortest}, '.', 2)) = ${places.sql} + 1`;
    const digits = isFloating(type)
      ? duck`CASE WHEN ${isTie} THEN ${exact} ELSE ${shortest} END`
      : duck`CAST(${sql} AS VARCHAR)`;
    return typed(grouped(digits, ifItFits(places.sql, places.sql)), STRING);
  },
  conv: fn(['string', 'integer', 'integer'], STRING, conv),
};
