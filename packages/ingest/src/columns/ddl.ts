// Columns as `CREATE TABLE` lists them, such as `name STRING, tags ARRAY<STRING>`.
import { type DataType, type Field, LakegrepError } from '@lakegrep/core';
import {
  findByName,
  type NamedType,
  type ParsedType,
  present,
  readFields,
  readType,
  type TypeTokens,
  unquoted,
} from '@lakegrep/core/internal';

export interface Hint {
  /** A column, and then the fields down to the one that is meant. */
  readonly path: readonly string[];
  readonly type: DataType;
}

const TOKEN = /`(?:[^`]|``)+`|[\p{L}\p{N}_$@-]+|\S/gu;
const MAX_DEPTH = 32;

export function parseSchema(text: string): Field[] {
  const tokens = new SchemaTokens(text);
  return tokens.whole(() => tokens.toFields(readFields(tokens)));
}

export function parseHints(text: string): Hint[] {
  const tokens = new SchemaTokens(text);
  const hint = (): Hint => ({
    path: tokens.list('.', () => tokens.name('a name')),
    type: tokens.toType(readType(tokens)),
  });
  return tokens.whole(() => tokens.list(',', hint));
}

class SchemaTokens implements TypeTokens<never> {
  /** The next one is last. */
  readonly #tokens: string[];
  #depth = 0;

  constructor(private readonly text: string) {
    this.#tokens = [...(text.match(TOKEN) ?? [])].reverse();
  }

  whole<T>(read: () => T): T {
    const result = read();
    if (this.#tokens.length > 0) throw this.#error('a comma');
    return result;
  }

  list<T>(separator: string, item: () => T): T[] {
    const items = [item()];
    while (this.accept(separator)) items.push(item());
    return items;
  }

  accept(symbol: string): boolean {
    return this.#tokens.at(-1) === symbol && Boolean(this.#tokens.pop());
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.#error(symbol);
  }

  name(what: string): string {
    return unquoted(this.#take(/^(`.|[\p{L}\p{N}_$@-])/su, what));
  }

  integer(): number {
    return Number(this.#take(/^\d+$/, 'a whole number'));
  }

  nested<T>(read: () => T): T {
    if (++this.#depth > MAX_DEPTH) throw this.#error(`no more than ${MAX_DEPTH} levels`);
    const result = read();
    this.#depth--;
    return result;
  }

  unknownType(name: string): LakegrepError {
    return this.#error('a type', name);
  }

  badDecimal(rule: string): LakegrepError {
    return this.#error(`a DECIMAL of ${rule}`);
  }

  toFields(fields: readonly NamedType<never>[]): Field[] {
    return fields.map(({ name, type }, at) => {
      if (findByName(fields.slice(0, at), name))
        throw this.#error(`a column other than ${name} again`, name);
      return { name, type: this.toType(type), nullable: true };
    });
  }

  /** Every part of a loaded column is nullable. */
  toType(type: ParsedType<never>): DataType {
    if (type.kind === 'struct') return { kind: 'struct', fields: this.toFields(type.fields) };
    if (type.kind === 'array')
      return { kind: 'array', element: this.toType(type.element), containsNull: true };
    if (type.kind !== 'map') return type;
    const key = this.toType(type.key);
    if (/^(struct|array|map)$/.test(key.kind)) throw this.unknownType(key.kind.toUpperCase());
    return { kind: 'map', key, value: this.toType(type.value), valueContainsNull: true };
  }

  #take(form: RegExp, what: string): string {
    if (!form.test(this.#tokens.at(-1) ?? '')) throw this.#error(what);
    return present(this.#tokens.pop());
  }

  #error(wanted: string, found = this.#tokens.at(-1) ?? 'the end'): LakegrepError {
    const detail = `Expected ${wanted} at ${found} in "${this.text}". List columns as in 'name STRING, address VARIANT'.`;
    return new LakegrepError('INVALID_ARGUMENT', detail);
  }
}
