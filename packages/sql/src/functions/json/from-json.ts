// A script fits each document to the schema, with every value as text. DuckDB then casts the
// values.
import { LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';
import { LRUCache } from 'lru-cache';
import { castSql } from '../../compile/casts.js';
import { mismatch } from '../../compile/coercion.js';
import { ELEMENT, pack, unlessNull } from '../../compile/sql-idioms.js';
import { typed, type Value } from '../../compile/value.js';
import { applied } from '../../engine/native-functions.js';
import { script } from '../../engine/scripts.js';
import { SqlError } from '../../sql-error.js';
import { cursorOver } from '../../syntax/grammar.js';
import { tokensOfOne } from '../../syntax/script.js';
import { parseMembers, parseType } from '../../syntax/type-names.js';
import { duck, LAMBDA, member, quote, type Sql } from '../../types/duck-sql.js';
import {
  bitsOf,
  duckType,
  isIntegral,
  isNested,
  type Member,
  shown,
  type SqlType,
  STRING,
} from '../../types/sql-type.js';
import {
  type JsonNode,
  type JsonObjectNode,
  parseJson,
  plainText,
  writeJson,
} from './json-text.js';

/**
 * Undefined marks a value that does not fit its type. Such a value invalidates an enclosing array
 * or map, but not a struct.
 */
type FittedJson =
  string | null | undefined | readonly FittedJson[] | { readonly [key: string]: FittedJson };

/** The end of the year 9999. */
const MAX_SECONDS = 253_402_300_799;

const schemas = new LRUCache<string, SqlType>({ max: 64, memoMethod: parseSchema });

const fittedJson = script('from_json', ['VARCHAR', 'VARCHAR'], 'VARCHAR', (text, schema) => {
  if (!/[^ \t\n\r]/.test(text)) return null;
  const type = schemas.memo(schema);
  const json = parseJson(text, 'schema');
  const isLoneRecord = type.kind === 'array' && type.element.kind === 'struct';
  const whole: JsonNode | undefined =
    isLoneRecord && json?.kind === 'object' ? { kind: 'array', items: [json] } : json;
  const value = whole && fitted(whole, type);
  // A record that cannot be read is a struct of nulls.
  return value ? JSON.stringify(value) : type.kind === 'struct' ? '{}' : null;
});

export function fromJson(x: Sql, schema: string): Value {
  const type = schemas.memo(schema);
  if (type.kind === 'variant') return { sql: converted(x, type), type };
  if (!isNested(type)) {
    throw mismatch('The schema of from_json is a STRUCT, an ARRAY, a MAP or a VARIANT.');
  }
  const shape = quote(JSON.stringify(shapeOf(type)));
  const texts = duck`from_json(${fittedJson(x, quote(schema))}, ${shape})`;
  return typed(duck`list_transform([${texts}], ${LAMBDA} j: ${converted(duck`j`, type)})[1]`, type);
}

/** A type, or the members of a struct. */
export function parseSchema(schema: string): SqlType {
  try {
    const cursor = cursorOver(tokensOfOne(schema, 'type or list of fields'));
    const isType = cursor.sees('<', 1) || cursor.sees('(', 1) || cursor.peek(1).kind === 'end';
    const type: SqlType = isType
      ? parseType(cursor)
      : { kind: 'struct', fields: parseMembers(cursor) };
    cursor.expectEnd();
    return type;
  } catch (error) {
    throw error instanceof SqlError
      ? new LakegrepError(error.code, `In the schema: ${error.problem}`)
      : error;
  }
}

function shapeOf(type: SqlType): FittedJson {
  switch (type.kind) {
    case 'struct':
      return Object.fromEntries(type.fields.map((field, at) => [`f${at}`, shapeOf(field.type)]));
    case 'array':
      return [shapeOf(type.element)];
    case 'map':
      if (type.key.kind !== 'string') throw mismatch('The keys of a map in JSON are strings.');
      return [{ f0: 'VARCHAR', f1: shapeOf(type.value) }];
    case 'interval':
      throw unsupported(`${shown(type)} in the schema of from_json`);
    default:
      return 'VARCHAR';
  }
}

function converted(x: Sql, type: SqlType): Sql {
  switch (type.kind) {
    case 'struct':
      return unlessNull([x], pack(type.fields.map((f, at) => converted(member(x, at), f.type))));
    case 'array':
      return duck`list_transform(${x}, ${LAMBDA} e: ${converted(ELEMENT, type.element)})`;
    case 'map': {
      const entry = pack([member(ELEMENT, 0), converted(member(ELEMENT, 1), type.value)]);
      return duck`map_from_entries(list_transform(${x}, ${LAMBDA} e: ${entry}))`;
    }
    case 'variant':
      return applied('variant', { name: 'parse' }, { sql: x, type: STRING });
    case 'binary':
      return duck`TRY(from_base64(${x}))`;
    default:
      return isIntegral(type)
        ? duck`CAST(${x} AS ${duckType(type)})`
        : castSql(x, STRING, type, true);
  }
}

function fitted(json: JsonNode, type: SqlType): FittedJson {
  if (type.kind === 'variant') return writeJson(json, true);
  if (json.kind === 'null') return null;
  switch (type.kind) {
    case 'struct':
      return json.kind === 'object' ? fittedFields(json, type.fields) : undefined;
    case 'array': {
      const items = json.kind === 'array' && json.items.map((item) => fitted(item, type.element));
      return items && !items.includes(undefined) ? items : undefined;
    }
    case 'map':
      return json.kind === 'object' ? fittedEntries(json, type.value) : undefined;
    default:
      return fittedText(json, type);
  }
}

function fittedFields({ members }: JsonObjectNode, fields: readonly Member[]): FittedJson {
  const values = fields.map(({ name, type }, at): [string, FittedJson] => {
    const [, value] = members.findLast(([key]) => key === name) ?? [];
    return [`f${at}`, value && fitted(value, type)];
  });
  return Object.fromEntries(values);
}

/**
 * DuckDB's maps cannot repeat a key, so the first entry is kept. That is the one that Databricks
 * would look up.
 */
function fittedEntries({ members }: JsonObjectNode, type: SqlType): FittedJson {
  const entries = new Map<string, FittedJson>();
  for (const [key, json] of members) {
    const value = fitted(json, type);
    if (value === undefined) return undefined;
    if (!entries.has(key)) entries.set(key, value);
  }
  return Array.from(entries, ([f0, f1]) => ({ f0, f1 }));
}

function fittedText(json: JsonNode, type: SqlType): string | undefined {
  const text = json.kind === 'string' ? json.text : undefined;
  const digits = 'digits' in json ? json.digits : undefined;
  const whole = json.kind === 'whole' ? BigInt(json.digits) : undefined;
  switch (type.kind) {
    case 'string':
      return plainText(json);
    case 'boolean':
      return json.kind === 'true' || json.kind === 'false' ? json.kind : undefined;
    case 'float':
    case 'double':
      return digits ?? text?.match(/^(NaN|[+-]?Infinity|[+-]INF)$/)?.[0];
    case 'decimal':
      return digits ?? text?.replaceAll(',', '');
    case 'timestamp': {
      const seconds = Number(whole);
      return Math.abs(seconds) <= MAX_SECONDS ? new Date(seconds * 1000).toISOString() : text;
    }
    case 'timestamp_ntz':
      return text?.match(/^[\d-]+([ T][\d:.]+)?$/)?.[0];
    default:
      return isIntegral(type) ? fittedWhole(whole, bitsOf(type)) : text;
  }
}

function fittedWhole(whole: bigint | undefined, bits: number): string | undefined {
  if (whole === undefined) return undefined;
  const signed = BigInt.asIntN(bits, whole);
  // Databricks also accepts an unsigned byte.
  const fits = signed === whole || (bits === 8 && whole >= 0n && whole < 256n);
  return fits ? String(signed) : undefined;
}
