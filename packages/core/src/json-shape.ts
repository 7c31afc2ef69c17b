/** Checks for JSON that was read from a file. Each returns its argument, typed, or throws. */

export type JsonObject = Readonly<Record<string, unknown>>;
export type JsonCheck<T> = (value: unknown, name: string) => T;

export class ShapeError extends Error {
  constructor(name: string, wanted: string) {
    super(`${name} is not ${wanted}`);
  }
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function object(value: unknown, name: string): JsonObject {
  if (!isObject(value)) throw new ShapeError(name, 'an object');
  return value;
}

export function text(value: unknown, name: string): string {
  if (typeof value !== 'string') throw new ShapeError(name, 'a string');
  return value;
}

/** A whole number that is not negative. */
export function count(value: unknown, name: string): number {
  if (!Number.isSafeInteger(value) || Number(value) < 0) throw new ShapeError(name, 'a count');
  return Number(value);
}

export function list<T>(value: unknown, name: string, item: JsonCheck<T>): T[] {
  if (!Array.isArray(value)) throw new ShapeError(name, 'a list');
  return value.map((element) => item(element, name));
}

/** The same as a list of `count`s, but quick enough for long lists in code that is not yet warm. */
export function counts(value: unknown, name: string): number[] {
  if (!Array.isArray(value) || !value.every(Number.isSafeInteger) || value.some((n) => n < 0)) {
    throw new ShapeError(name, 'a list of counts');
  }
  return value as number[];
}

/** Null and absent are the same. */
export function optional<T>(value: unknown, name: string, check: JsonCheck<T>): T | undefined {
  return value === null || value === undefined ? undefined : check(value, name);
}
