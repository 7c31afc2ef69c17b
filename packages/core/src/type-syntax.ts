// The grammar of type names, such as `MAP<STRING, ARRAY<DECIMAL(10, 2)>>`, for SQL and for a load's schema.

const MAX_PRECISION = 38;

const SPELLINGS = {
  boolean: ['BOOLEAN'],
  byte: ['TINYINT', 'BYTE'],
  short: ['SMALLINT', 'SHORT'],
  integer: ['INT', 'INTEGER'],
  long: ['BIGINT', 'LONG'],
  float: ['FLOAT', 'REAL'],
  double: ['DOUBLE'],
  date: ['DATE'],
  timestamp: ['TIMESTAMP', 'TIMESTAMP_LTZ'],
  timestamp_ntz: ['TIMESTAMP_NTZ'],
  string: ['STRING'],
  binary: ['BINARY'],
  variant: ['VARIANT'],
};

export interface NamedType<Extra> {
  readonly name: string;
  readonly type: ParsedType<Extra>;
}

/** `Extra` is the types that only one caller has. */
export type ParsedType<Extra> =
  | Extra
  | { readonly kind: keyof typeof SPELLINGS }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'array'; readonly element: ParsedType<Extra> }
  | { readonly kind: 'map'; readonly key: ParsedType<Extra>; readonly value: ParsedType<Extra> }
  | { readonly kind: 'struct'; readonly fields: readonly NamedType<Extra>[] };

/** The caller's tokens. It also words the errors, since only it knows where they are. */
export interface TypeTokens<Extra> {
  accept(symbol: string): boolean;
  expect(symbol: string): void;
  name(what: string): string;
  integer(): number;
  /** Runs `read` one level deeper, and throws past the caller's limit. */
  nested<T>(read: () => T): T;
  /** Reads the rest of a type that the caller has its own rule for, or returns undefined. */
  extra?(name: string): Extra | undefined;
  afterField?(): void;
  unknownType(name: string): Error;
  /** `rule` says which sizes a DECIMAL can have. */
  badDecimal(rule: string): Error;
}

export function readType<Extra>(tokens: TypeTokens<Extra>): ParsedType<Extra> {
  const inner = (): ParsedType<Extra> => tokens.nested(() => readType(tokens));
  const between = <T>(open: string, read: () => T, close?: string): T => {
    tokens.expect(open);
    const result = read();
    if (close) tokens.expect(close);
    return result;
  };
  const written = tokens.name('a type');
  const name = written.toUpperCase();
  const extra = tokens.extra?.(name);
  if (extra) return extra;
  if (name === 'ARRAY') return { kind: 'array', element: between('<', inner, '>') };
  if (name === 'MAP')
    return { kind: 'map', key: between('<', inner), value: between(',', inner, '>') };
  if (name === 'STRUCT')
    return { kind: 'struct', fields: between('<', () => readFields(tokens, inner), '>') };
  if (['DECIMAL', 'DEC', 'NUMERIC'].includes(name)) return readDecimal(tokens);
  const [kind] = Object.entries(SPELLINGS).find(([, names]) => names.includes(name)) ?? [];
  if (kind) return { kind: kind as keyof typeof SPELLINGS };
  throw tokens.unknownType(written);
}

/** Reads `a INT, b: STRING`. */
export function readFields<Extra>(
  tokens: TypeTokens<Extra>,
  type = (): ParsedType<Extra> => readType(tokens),
): NamedType<Extra>[] {
  const fields: NamedType<Extra>[] = [];
  do {
    const name = tokens.name('a name');
    tokens.accept(':');
    fields.push({ name, type: type() });
    tokens.afterField?.();
  } while (tokens.accept(','));
  return fields;
}

function readDecimal<Extra>(tokens: TypeTokens<Extra>): ParsedType<Extra> {
  if (!tokens.accept('(')) return { kind: 'decimal', precision: 10, scale: 0 };
  const precision = tokens.integer();
  const scale = tokens.accept(',') ? tokens.integer() : 0;
  tokens.expect(')');
  if (precision >= Math.max(scale, 1) && precision <= MAX_PRECISION)
    return { kind: 'decimal', precision, scale };
  throw tokens.badDecimal(`1 to ${MAX_PRECISION} digits, and no more than that after the point`);
}
