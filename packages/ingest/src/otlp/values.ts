// Spells OTLP's values as JSON text. Text keeps all the digits of an integer, and a repeated key.
import type { AnyValue, Bytes, Integer, KeyValue } from './messages.js';

/** Text that JSON spells as it is. */
const PLAIN = /^[ !#-[\]-\ud7ff\ue000-\uffff]*$/;

export function objectOf(attributes: readonly KeyValue[] | null | undefined): string {
  let members = '';
  for (const { key, value } of listOf(attributes))
    members += `${members && ','}${textOf(key ?? '')}:${valueOf(value)}`;
  return `{${members}}`;
}

export function valueOf(value: AnyValue | null | undefined): string {
  if (!value) return 'null';
  if (typeof value !== 'object') throw misfit('a value', value);
  // A decoded protobuf message inherits a default for each field that it lacks.
  const has = (name: keyof AnyValue): boolean => Object.hasOwn(value, name) && value[name] !== null;
  if (has('stringValue')) return textOf(value.stringValue);
  if (has('intValue')) return digitsOf(value.intValue);
  if (has('doubleValue')) return doubleOf(value.doubleValue);
  if (has('boolValue')) return booleanOf(value.boolValue);
  if (has('bytesValue')) return textOf(spelled(value.bytesValue, 'base64'));
  if (value.kvlistValue) return objectOf(value.kvlistValue.values);
  return value.arrayValue ? `[${listOf(value.arrayValue.values).map(valueOf).join()}]` : 'null';
}

export function textOf(text: unknown): string {
  if (typeof text !== 'string') throw misfit('a string', text);
  return PLAIN.test(text) ? `"${text}"` : JSON.stringify(text.toWellFormed());
}

export function digitsOf(integer: Integer | null | undefined): string {
  if (!integer) return '0';
  if (typeof integer === 'object' && 'toBigInt' in integer) return String(integer.toBigInt());
  const text = typeof integer === 'object' ? '' : String(integer);
  if (/^(0|-?[1-9]\d*)$/.test(text)) return text;
  if (/^-?\d+$/.test(text)) return BigInt(text).toString();
  throw misfit('an integer', integer);
}

export function spelled(bytes: Bytes | null | undefined, encoding: 'hex' | 'base64'): string {
  if (typeof bytes === 'string') return bytes;
  if (Buffer.isBuffer(bytes)) return bytes.toString(encoding);
  // protobufjs's default for bytes is an empty array.
  if (listOf<unknown>(bytes).length === 0) return '';
  throw misfit('bytes', bytes);
}

/** JSON has no number for NaN and the infinities, so those stay text. */
function doubleOf(value: unknown): string {
  if (typeof value !== 'number' && typeof value !== 'string') throw misfit('a number', value);
  return Number.isFinite(Number(value)) ? String(Number(value)) : textOf(String(value));
}

function booleanOf(value: unknown): string {
  if (typeof value !== 'boolean') throw misfit('true or false', value);
  return String(value);
}

function listOf<T>(list: readonly T[] | null | undefined): readonly T[] {
  if (Array.isArray(list ?? [])) return list ?? [];
  throw misfit('a list', list);
}

function misfit(wanted: string, found: unknown): Error {
  return new Error(`${JSON.stringify(found).slice(0, 60)} is where ${wanted} must be`);
}

/** Yields the messages of a repeated field. */
export function* messagesIn<T>(list: Iterable<T> | null | undefined): Generator<T> {
  if (list && (typeof list !== 'object' || !(Symbol.iterator in list)))
    throw misfit('a list', list);
  for (const message of list ?? []) {
    if (typeof message !== 'object' || !message) throw misfit('an object', message);
    yield message;
  }
}
