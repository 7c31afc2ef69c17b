import { plainDigits } from '../functions/numbers/number-text.js';
import { type Place, SqlError } from '../sql-error.js';
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  decimal,
  DOUBLE,
  fitsIn,
  INT,
  type IntegralKind,
  MAX_PRECISION,
  type SqlType,
  STRING,
  TIMESTAMP,
  VOID,
} from '../types/sql-type.js';
import type { Cursor, Parameter } from './cursor.js';
import type { Expression, Literal } from './tree.js';

const SUFFIXES: Readonly<Record<string, IntegralKind>> = { Y: 'byte', S: 'short', L: 'long' };

export function literal(type: SqlType, text: string | null, at: Place): Literal {
  return { kind: 'literal', type, text, at };
}

/** `spelt` is a number token's text, perhaps after a minus. */
export function numberLiteral(spelt: string, at: Place): Literal {
  const [, digits = '', suffix = ''] = /^(.*?)(BD|[LSYDF])?$/.exec(spelt) ?? [];
  const outOfRange = (): SqlError =>
    new SqlError('INVALID_NUMERIC_LITERAL_RANGE', `${spelt} does not fit its type.`, at);

  if (suffix === 'F' || suffix === 'D' || (suffix === '' && digits.includes('E'))) {
    const value = suffix === 'F' ? Math.fround(Number(digits)) : Number(digits);
    if (!Number.isFinite(value)) throw outOfRange();
    return literal(suffix === 'F' ? { kind: 'float' } : DOUBLE, digits, at);
  }
  if (/^-?\d+$/.test(digits) && suffix !== 'BD') {
    const asked = SUFFIXES[suffix];
    const kinds: IntegralKind[] = asked ? [asked] : ['integer', 'long'];
    const value = BigInt(digits);
    const kind = kinds.find((each) => fitsIn({ kind: each }, value));
    if (kind) return literal({ kind }, String(value), at);
  }
  const [, whole = '', fraction = '', exponent = '0'] =
    /^-?(\d*)\.?(\d*)(?:E(.*))?$/.exec(digits) ?? [];
  const scale = fraction.length - Number(exponent);
  const significant = (whole + fraction).replace(/^0+/, '').length;
  const precision = Math.max(significant - Math.min(scale, 0), scale, 1);
  if (suffix in SUFFIXES || precision > MAX_PRECISION) throw outOfRange();
  return literal(decimal(precision, Math.max(scale, 0)), plainDigits(digits), at);
}

export function binaryLiteral(hex: string, at: Place): Literal {
  if (/^[\da-f]*$/i.test(hex)) return literal(BINARY, hex.length % 2 ? `0${hex}` : hex, at);
  throw new SqlError('INVALID_TYPED_LITERAL', 'A binary literal takes only hex digits.', at);
}

/** Parses `?` or `:name`. The value becomes a literal in the tree, and is never parsed as SQL. */
export function parseMarker(cursor: Cursor): Expression {
  const at = cursor.token;
  const key = cursor.accept('?') ? cursor.markers++ : cursor.after(':', () => cursor.identifier());
  const { parameters = {} } = cursor;
  const isGiven =
    Array.isArray(parameters) === (typeof key === 'number') && Object.hasOwn(parameters, key);
  const bound = isGiven && toLiteral((parameters as Record<string, Parameter>)[key], at);
  if (bound) return bound;
  const marker = typeof key === 'number' ? `number ${key + 1}` : `:${key}`;
  const detail = `Parameter ${marker} needs a value: a string, number, bigint, boolean, Date, Uint8Array or null.`;
  throw new SqlError('UNBOUND_SQL_PARAMETER', detail, at);
}

function toLiteral(value: unknown, at: Place): Expression | undefined {
  if (value === null) return literal(VOID, null, at);
  if (typeof value === 'string') return literal(STRING, value.toWellFormed(), at);
  if (typeof value === 'boolean') return literal(BOOLEAN, String(value), at);
  if (typeof value === 'bigint') return numberLiteral(`${value}L`, at);
  if (typeof value === 'number') {
    const whole = (value | 0) === value ? INT : BIGINT;
    return literal(Number.isSafeInteger(value) ? whole : DOUBLE, String(value), at);
  }
  if (value instanceof Uint8Array) return literal(BINARY, Buffer.from(value).toString('hex'), at);
  if (!(value instanceof Date) || Number.isNaN(value.getTime())) return undefined;
  return literal(TIMESTAMP, `${value.getTime() * 1000}`, at);
}
