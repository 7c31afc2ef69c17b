import { unsupported } from '@lakegrep/core/internal';
import { located, SqlError } from '../sql-error.js';
import {
  arrayOf,
  collated,
  decimal,
  type Interval,
  INTERVAL_UNITS,
  type IntervalUnit,
  MAX_PRECISION,
  type Member,
  type SimpleKind,
  type SqlType,
  STRING,
} from '../types/sql-type.js';
import type { Cursor } from './cursor.js';

const SIMPLE = new Map<string, SimpleKind>([
  ['BOOLEAN', 'boolean'],
  ['TINYINT', 'byte'],
  ['BYTE', 'byte'],
  ['SMALLINT', 'short'],
  ['SHORT', 'short'],
  ['INT', 'integer'],
  ['INTEGER', 'integer'],
  ['BIGINT', 'long'],
  ['LONG', 'long'],
  ['FLOAT', 'float'],
  ['REAL', 'float'],
  ['DOUBLE', 'double'],
  ['DATE', 'date'],
  ['TIMESTAMP', 'timestamp'],
  ['TIMESTAMP_LTZ', 'timestamp'],
  ['TIMESTAMP_NTZ', 'timestamp_ntz'],
  ['BINARY', 'binary'],
  ['VARIANT', 'variant'],
  ['VOID', 'void'],
]);

/** Databricks has these types. */
const LACKING = ['TIME', 'GEOGRAPHY', 'GEOMETRY'];

/** In a table's column, the length of a VARCHAR would have to be enforced. A cast ignores it. */
export function parseType(cursor: Cursor, isStored = false): SqlType {
  const at = cursor.token;
  const inner = (): SqlType => cursor.nested(() => parseType(cursor, isStored));
  const angled = <T>(content: () => T): T => {
    cursor.expect('<');
    const result = content();
    cursor.expectClosingAngle();
    return result;
  };
  const name = cursor.identifier('a type').toUpperCase();
  switch (name) {
    case 'STRING':
      return cursor.accept('COLLATE') ? collated(cursor.identifier()) : STRING;
    case 'CHAR':
    case 'VARCHAR':
      if (isStored) throw located(unsupported(`A column of ${name}`, 'Use STRING.'), at);
      cursor.bracketed(() => cursor.integer());
      return STRING;
    case 'DECIMAL':
    case 'DEC':
    case 'NUMERIC':
      return parseDecimal(cursor);
    case 'INTERVAL':
      return parseIntervalUnits(cursor);
    case 'ARRAY':
      return arrayOf(angled(inner));
    case 'MAP':
      return angled(() => ({ kind: 'map', key: inner(), value: cursor.after(',', inner) }));
    case 'STRUCT':
      if (cursor.sees('<>')) throw located(unsupported('A struct with no fields'), at);
      return { kind: 'struct', fields: angled(() => parseMembers(cursor, inner)) };
    default: {
      const kind = SIMPLE.get(name);
      if (kind) return { kind };
      if (LACKING.includes(name)) throw located(unsupported(`The type ${name}`), at);
      throw new SqlError('UNSUPPORTED_DATATYPE', `There is no type ${name}.`, at);
    }
  }
}

/** `a INT, b: STRING`. */
export function parseMembers(cursor: Cursor, type = (): SqlType => parseType(cursor)): Member[] {
  return cursor.list(() => {
    const name = cursor.identifier();
    cursor.accept(':');
    const member = { name, type: type() };
    cursor.refuse('NOT NULL', 'COMMENT');
    return member;
  });
}

export function unitOf(word: string | undefined): IntervalUnit | undefined {
  return INTERVAL_UNITS.find((unit) => [unit, `${unit}s`].includes(word?.toLowerCase() ?? ''));
}

export function parseIntervalUnits(cursor: Cursor): Interval {
  const unit = (): IntervalUnit => {
    const found = unitOf(cursor.token.key);
    if (!found) throw cursor.error('YEAR, MONTH, DAY, HOUR, MINUTE or SECOND');
    cursor.next();
    return found;
  };
  const from = unit();
  return { kind: 'interval', from, to: cursor.accept('TO') ? unit() : from };
}

function parseDecimal(cursor: Cursor): SqlType {
  const at = cursor.token;
  const sizes = (): number[] => cursor.list(() => Number(cursor.integer()));
  const [precision = 10, scale = 0] = cursor.sees('(') ? cursor.bracketed(sizes) : [];
  if (precision >= Math.max(scale, 1) && precision <= MAX_PRECISION)
    return decimal(precision, scale);
  const detail = `A DECIMAL has 1 to ${MAX_PRECISION} digits, and no more than that after the point.`;
  throw new SqlError('DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION', detail, at);
}
