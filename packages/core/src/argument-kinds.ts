// The kinds of argument that public calls share. Other packages import them as `is`.
import type { ArgumentKind, OptionKinds } from './arguments.js';
import { isObject } from './json-shape.js';
import type { LongCallOptions } from './long-call.js';

function kind(wanted: string, accepts: ArgumentKind['accepts']): ArgumentKind {
  return { wanted, accepts };
}

export const string = kind('a string', (value) => typeof value === 'string');
export const number = kind('a number', (value) => typeof value === 'number');
export const integer = kind('a whole number', (v) => typeof v === 'bigint' || Number.isInteger(v));
export const callback = kind('a function', (value) => typeof value === 'function');
export const object = kind('an object', isObject);
export const array = kind('an array', Array.isArray);
export const bytes = kind('a Uint8Array', (value) => ArrayBuffer.isView(value));

export const flag: ArgumentKind = { wanted: 'true or false', accepts: () => true, isFlag: true };
/** A value that a Delta log can store as text. */
export const scalar = kind('a string, a number or a boolean', (value) =>
  ['string', 'number', 'boolean'].includes(typeof value),
);
/** For an option that is validated where it is used, with a more specific message. */
export const checkedLater = kind(
  'a value that can be shown as text',
  (value) => typeof value !== 'symbol' && 'toString' in Object(value),
);

export function optional(inner: ArgumentKind): ArgumentKind {
  return kind(inner.wanted, (v) => v === undefined || v === null || inner.accepts(v));
}

export function either(first: ArgumentKind, second: ArgumentKind): ArgumentKind {
  return kind(`${first.wanted} or ${second.wanted}`, (v) => first.accepts(v) || second.accepts(v));
}

export function arrayOf({ wanted, accepts }: ArgumentKind): ArgumentKind {
  return kind(
    `an array in which each item is ${wanted}`,
    (v) => Array.isArray(v) && v.every(accepts),
  );
}

/** Checks the items of an array only: checking a stream's items would consume them. */
export function iterableOf({ wanted, accepts }: ArgumentKind): ArgumentKind {
  const isIterable = (value: unknown): boolean =>
    [Symbol.iterator, Symbol.asyncIterator].some((method) => method in Object(value));
  return kind(`an iterable in which each item is ${wanted}`, (value) =>
    Array.isArray(value) ? value.every(accepts) : isIterable(value),
  );
}

export function recordOf({ wanted, accepts }: ArgumentKind): ArgumentKind {
  const isRecord = (value: unknown): boolean =>
    isObject(value) && Object.values(value).every(accepts);
  return kind(`an object in which each value is ${wanted}`, isRecord);
}

/** An object with at least these members. */
export function shaped(
  name: string,
  members: Readonly<Record<string, ArgumentKind>>,
): ArgumentKind {
  const entries = Object.entries(members);
  const needed = entries.filter(([, each]) => !each.accepts(undefined)).map(([key]) => key);
  return kind(
    needed.length > 0 ? `${name} (with ${needed.join(', ')})` : name,
    (value) => isObject(value) && entries.every(([key, each]) => each.accepts(value[key])),
  );
}

export const strings = arrayOf(string);
export const signal = shaped('an AbortSignal', {
  throwIfAborted: callback,
  addEventListener: callback,
});
/** A store that is only read needs no method that writes. */
export const store = shaped('a Store', { readRanges: callback });
export const coordinators = recordOf(
  optional(shaped('a CommitCoordinator', { commits: callback })),
);
export const LONG_CALL: OptionKinds<LongCallOptions> = { signal, onProgress: callback };

export const dataType = kind("a type such as { kind: 'string' }", isDataType);
export const fields = arrayOf(shaped('a Field', { name: string, type: dataType }));

function isDataType(type: unknown): boolean {
  if (!isObject(type)) return false;
  switch (type.kind) {
    case 'struct':
      return fields.accepts(type.fields);
    case 'array':
      return isDataType(type.element);
    case 'map':
      return isDataType(type.key) && isDataType(type.value);
    default:
      return typeof type.kind === 'string';
  }
}
