// Validates the arguments of public calls, since JavaScript callers are not type-checked.
import { invalidArgument, type LakegrepError } from './errors.js';
import { isObject } from './json-shape.js';

/** The values that an argument may have. */
export interface ArgumentKind {
  /** Completes the message "NAME must be …". */
  readonly wanted: string;
  readonly accepts: (value: unknown) => boolean;
  /** True for a boolean option, which accepts any value as truthy or falsy. */
  readonly isFlag?: boolean;
}

/** The kind of each option. An option that is added to the type must be added here, or it does not compile. */
export type OptionKinds<Options> = {
  readonly [Name in keyof Options as Fixed<Name>]-?: ArgumentKind;
};

/** Leaves out symbols, and patterns of names such as `kafka.${string}`. */
type Fixed<Name> = Name extends string ? (`${Name}.` extends Name ? never : Name) : never;

type WarningCallback = (warning: LakegrepError) => void;

const MAX_REMEMBERED = 1000;
const emitted = new Set<string>();

export function emitWarning(warning: LakegrepError): void {
  process.emitWarning(warning.detail, { type: 'LakegrepWarning', code: warning.code });
}

export function checkArgument(name: string, value: unknown, kind: ArgumentKind): void {
  if (kind.accepts(value)) return;
  throw invalidArgument(`${name} must be ${kind.wanted}, not ${described(value)}.`);
}

/**
 * Validates options, and throws for one of the wrong kind. Null counts as omitted. So does `false`
 * for an option that does not accept it, as in `verbose && log`. An unknown option is only a
 * warning, so that a program which passes one keeps working. Warnings go to `options.onWarning`, or
 * else to `warn`.
 */
export function checkedOptions<Options extends object>(
  call: string,
  options: Options | undefined,
  kinds: OptionKinds<Options>,
  { warn = emitOnce, alsoKnown }: { warn?: WarningCallback; alsoKnown?: RegExp } = {},
): Options {
  const given: unknown = options ?? {};
  if (!isObject(given)) {
    warn(invalidArgument(`${call} expects an options object, and ignores ${described(given)}.`));
    return {} as Options;
  }
  // Known options may be inherited, which a spread alone would lose.
  const checked: Record<string, unknown> = { ...given };
  let hasLeftOut = false;
  const problems: LakegrepError[] = [];
  for (const [name, kind] of Object.entries<ArgumentKind>(kinds)) {
    const value = given[name];
    if (value === undefined) continue;
    const isLeftOut = value === null || (value === false && !kind.accepts(value));
    checked[name] = isLeftOut ? undefined : value;
    if (isLeftOut) hasLeftOut = true;
    else checkArgument(name, value, kind);
    if (kind.isFlag && typeof value === 'string' && value !== '')
      problems.push(
        invalidArgument(`${call} treats any non-empty string for ${name} as true. Pass a boolean.`),
      );
  }
  for (const [name, value] of Object.entries(given)) {
    if (
      value !== undefined &&
      value !== null &&
      !Object.hasOwn(kinds, name) &&
      !alsoKnown?.test(name)
    )
      problems.push(unknownOption(call, name, Object.keys(kinds)));
  }
  const own = 'onWarning' in kinds ? (checked.onWarning as WarningCallback | undefined) : undefined;
  for (const problem of problems) (own ?? warn)(problem);
  // A caller may change its options later, so the same object is returned unless a value was
  // dropped.
  return (hasLeftOut ? checked : given) as Options;
}

function unknownOption(call: string, name: string, known: readonly string[]): LakegrepError {
  const bare = (each: string): string => each.toLowerCase().replace(/[-_]|s$/g, '');
  const meant = known.find((each) => bare(each) === bare(name));
  const advice = meant ? `Did you mean ${meant}?` : `Its options are ${known.join(', ')}.`;
  return invalidArgument(
    `${call} has no option ${JSON.stringify(name)}, and ignores it. ${advice}`,
  );
}

/** Emits each warning once, so that a call in a loop does not flood standard error. */
function emitOnce(warning: LakegrepError): void {
  if (emitted.has(warning.detail)) return;
  if (emitted.size < MAX_REMEMBERED) emitted.add(warning.detail);
  emitWarning(warning);
}

/** Describes a value's type but never its content, which may be a secret. */
function described(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'this array';
  if (typeof value !== 'object') return `a ${typeof value}`;
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return tag === 'Object' ? 'this object' : `this ${tag}`;
}

/**
 * Converts table properties to strings, since JavaScript callers may pass numbers or booleans.
 * Undefined becomes null.
 */
export function propertyTexts<Text extends string | null>(
  properties: Readonly<Record<string, Text>>,
): Record<string, Text> {
  const entries = Object.entries<string | number | boolean | null | undefined>(properties);
  const texts = entries.map(([name, value]) => [name, value?.toString() ?? null]);
  return Object.fromEntries(texts) as Record<string, Text>;
}
