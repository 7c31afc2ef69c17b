import { readFields, readType, type TypeTokens, unsupported } from '@lakegrep/core/internal';
import { located, SqlError } from '../sql-error.js';
import {
  collated,
  type Interval,
  INTERVAL_UNITS,
  type IntervalUnit,
  type Member,
  type SqlType,
  STRING,
  VOID,
} from '../types/sql-type.js';
import type { Cursor } from './cursor.js';

/** Types that Databricks has and lakegrep does not. */
const LACKING = ['TIME', 'GEOGRAPHY', 'GEOMETRY'];

/**
 * With `isStored`, CHAR and VARCHAR are refused: only a whole column can be given a length.
 * A cast ignores the length.
 */
export function parseType(cursor: Cursor, isStored = false): SqlType {
  return readType(typeTokens(cursor, isStored));
}

/** Reads `a INT, b: STRING`. */
export function parseMembers(cursor: Cursor): Member[] {
  return readFields(typeTokens(cursor, false));
}

function typeTokens(cursor: Cursor, isStored: boolean): TypeTokens<SqlType> {
  let afterName = cursor.token;
  return {
    accept: (symbol) => cursor.accept(symbol),
    expect: (symbol) => (symbol === '>' ? cursor.expectClosingAngle() : void cursor.expect(symbol)),
    name(what) {
      const name = cursor.identifier(what);
      afterName = cursor.token;
      return name;
    },
    integer: () => Number(cursor.integer()),
    nested: (read) => cursor.nested(read),
    extra: (name) => parseSqlOnly(cursor, name, isStored),
    afterField: () => cursor.refuse('NOT NULL', 'COMMENT'),
    unknownType: (name) =>
      new SqlError(
        'UNSUPPORTED_DATATYPE',
        `There is no type ${name.toUpperCase()}.`,
        cursor.peek(-1),
      ),
    badDecimal: (rule) =>
      new SqlError('DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION', `A DECIMAL has ${rule}.`, afterName),
  };
}

/** Parses the types that SQL has and a load's schema does not. The cursor is just past `name`. */
function parseSqlOnly(cursor: Cursor, name: string, isStored: boolean): SqlType | undefined {
  const refusal = (what: string, advice?: string): unknown =>
    located(unsupported(what, advice), cursor.peek(-1));
  if (LACKING.includes(name)) throw refusal(`The type ${name}`);
  if (name === 'STRUCT' && cursor.sees('<>')) throw refusal('A struct with no fields');
  if (name === 'STRING' && cursor.accept('COLLATE')) return collated(cursor.identifier());
  if (name === 'INTERVAL') return parseIntervalUnits(cursor);
  if (name === 'VOID') return VOID;
  if (name !== 'CHAR' && name !== 'VARCHAR') return undefined;
  if (isStored) throw refusal(`${name} inside another type`, 'Use STRING.');
  cursor.bracketed(() => cursor.integer());
  return STRING;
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
