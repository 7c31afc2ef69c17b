// Databricks' implicit casts, in ANSI mode.
import { type ErrorCode, LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { spanning } from '../types/intervals.js';
import {
  arrayOf,
  BIGINT,
  decimal,
  DOUBLE,
  INTEGRALS,
  isDateTime,
  isFloating,
  isIntegral,
  isNested,
  isNumeric,
  MAX_PRECISION,
  type Member,
  sameType,
  shown,
  type SqlType,
  typesIn,
  VOID,
} from '../types/sql-type.js';
import { cast, digitsOf, partsOf } from './casts.js';
import type { Value } from './value.js';

const TIMES = ['date', 'timestamp_ntz', 'timestamp'];

export function mismatch(detail: string): LakegrepError {
  return new LakegrepError('DATATYPE_MISMATCH', detail);
}

/** The narrowest type that both types can be cast to implicitly, if there is one. */
export function commonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (sameType(a, b) || b.kind === 'void') return a;
  if (a.kind === 'void') return b;
  if (a.kind === 'string' && b.kind === 'string') return a.collation ? a : b;
  if (a.kind === 'string' || b.kind === 'string') return forText(a.kind === 'string' ? b : a);
  if (isNumeric(a) && isNumeric(b)) return commonNumber(a, b);
  if (isDateTime(a) && isDateTime(b)) return TIMES.indexOf(a.kind) > TIMES.indexOf(b.kind) ? a : b;
  if (a.kind === 'interval' && b.kind === 'interval') return spanning(a, b);

  const theirs = partsOf(b);
  const parts = partsOf(a).flatMap((part, at) => commonType(part, theirs[at] ?? VOID) ?? []);
  const [first, second] = parts;
  if (a.kind !== b.kind || !first || parts.length !== theirs.length) return undefined;
  if (a.kind === 'array') return arrayOf(first);
  if (a.kind === 'map') return second && { kind: 'map', key: first, value: second };
  if (a.kind !== 'struct' || a.fields.length !== parts.length) return undefined;
  return {
    ...a,
    fields: a.fields.map(({ name }, at): Member => ({ name, type: parts[at] ?? VOID })),
  };
}

/** `what` names the values in a message, such as "The arguments of coalesce". */
export function commonTypeOf(
  types: readonly SqlType[],
  what: string,
  { code = 'DATATYPE_MISMATCH', readsText = true }: { code?: ErrorCode; readsText?: boolean } = {},
): SqlType {
  const isText = ({ kind }: SqlType): boolean => kind === 'string';
  // Strings come last, since the type that a string is cast to depends on all the other types.
  const ordered = [...types.filter((type) => !isText(type)), ...types.filter(isText)];
  return ordered.reduce((a, b) => {
    const common = commonType(a, b);
    if (common && (readsText || !isText(b) || isText(common))) return common;
    const detail = `${what} have no type in common: ${shown(a)} and ${shown(b)}. Cast one of them.`;
    throw new LakegrepError(code, detail);
  }, VOID);
}

export function unify<const V extends readonly Value[]>(
  values: V,
  what: string,
): { [K in keyof V]: Value } {
  const type = commonTypeOf(
    values.map((value) => value.type),
    what,
  );
  return values.map((value) => cast(value, type)) as { [K in keyof V]: Value };
}

/** Whether a function that takes `to` also takes `from`. */
export function castsImplicitly(from: SqlType, to: SqlType): boolean {
  if (from.kind === 'void' || sameType(from, to)) return true;
  if (from.kind === 'string') return !isNested(to) && !/^(interval|variant)$/.test(to.kind);
  if (to.kind === 'string') return !isNested(from);
  return (isNumeric(from) && isNumeric(to)) || (isDateTime(from) && isDateTime(to));
}

/** Whether INSERT takes `from` for a column of `to`. A struct's fields go by position. */
export function isStorable(from: SqlType, to: SqlType): boolean {
  if (!isNested(from)) return castsImplicitly(from, to);
  const ours = partsOf(from);
  const theirs = partsOf(to);
  const isAlike = from.kind === to.kind && ours.length === theirs.length;
  return isAlike && ours.every((part, at) => isStorable(part, theirs[at] ?? VOID));
}

export function checkUncollated(type: SqlType, doing: string): void {
  for (const part of typesIn(type)) {
    if (part.kind !== 'string' || !part.collation) continue;
    const advice = 'Add COLLATE UTF8_BINARY to compare bytes.';
    throw unsupported(`${doing} under the collation ${part.collation}`, advice);
  }
}

/** `doing` starts the message, such as "Sorting". Databricks' error code differs by clause. */
export function checkComparable(
  type: SqlType,
  doing: string,
  code: ErrorCode = 'DATATYPE_MISMATCH',
): void {
  checkUncollated(type, doing);
  const odd = typesIn(type).find(({ kind }) => kind === 'map' || kind === 'variant');
  if (!odd) return;
  const problem = `${doing} needs values that can be compared, and a ${shown(odd)} cannot be.`;
  if (odd.kind === 'map') throw new LakegrepError(code, problem);
  throw new LakegrepError(code, `${problem} Cast it, or a part of it, as in v:id::string.`);
}

/** Databricks can group maps, though it cannot compare them. */
export function checkGroupable(type: SqlType, doing: string, code?: ErrorCode): void {
  if (typesIn(type).some(({ kind }) => kind === 'map')) {
    throw unsupported(`${doing} of a MAP`, 'Use array_sort(map_entries(…)) in its place.');
  }
  checkComparable(type, doing, code);
}

export function checkKeyType(type: SqlType): void {
  if (typesIn(type).every(({ kind }) => kind !== 'variant')) return;
  throw mismatch(`The keys of a map cannot be ${shown(type)}, since a VARIANT cannot be compared.`);
}

function forText(other: SqlType): SqlType | undefined {
  if (isNumeric(other)) return isIntegral(other) ? BIGINT : DOUBLE;
  return isDateTime(other) || /^(boolean|binary|variant)$/.test(other.kind) ? other : undefined;
}

function commonNumber(a: SqlType, b: SqlType): SqlType {
  if (isFloating(a) || isFloating(b)) return DOUBLE;
  if (isIntegral(a) && isIntegral(b))
    return INTEGRALS.indexOf(a.kind) > INTEGRALS.indexOf(b.kind) ? a : b;
  const [wholeA, scaleA] = digitsOf(a);
  const [wholeB, scaleB] = digitsOf(b);
  const whole = Math.max(wholeA, wholeB);
  // If 38 digits are too few, the scale is reduced.
  const scale = Math.min(Math.max(scaleA, scaleB), MAX_PRECISION - whole);
  return decimal(whole + scale, scale);
}
