// Columns as `CREATE TABLE` lists them, such as `name STRING, tags ARRAY<STRING>`.
import { type DataType, type Field, LakegrepError } from '@lakegrep/core';
import { findByName, unquoted } from '@lakegrep/core/internal';

export interface Hint {
  /** A column, and then the fields down to the one that is meant. */
  readonly path: readonly string[];
  readonly type: DataType;
}

const PLAIN_TYPES = new Map<string, DataType>(
  (
    [
      ['string', 'STRING'],
      ['binary', 'BINARY'],
      ['boolean', 'BOOLEAN'],
      ['byte', 'TINYINT', 'BYTE'],
      ['short', 'SMALLINT', 'SHORT'],
      ['integer', 'INT', 'INTEGER'],
      ['long', 'BIGINT', 'LONG'],
      ['float', 'FLOAT', 'REAL'],
      ['double', 'DOUBLE'],
      ['date', 'DATE'],
      ['timestamp', 'TIMESTAMP', 'TIMESTAMP_LTZ'],
      ['timestamp_ntz', 'TIMESTAMP_NTZ'],
      ['variant', 'VARIANT'],
    ] as const
  ).flatMap(([kind, ...names]) => names.map((name) => [name, { kind }] as const)),
);

const TOKEN = /`(?:[^`]|``)+`|[\p{L}\p{N}_$@-]+|\S/gu;
const MAX_DEPTH = 32;

export function parseSchema(text: string): Field[] {
  const parser = new Parser(text);
  return parser.whole(() => parser.fields(0));
}

export function parseHints(text: string): Hint[] {
  const parser = new Parser(text);
  const hint = (): Hint => ({ path: parser.list('.', () => parser.name()), type: parser.type(0) });
  return parser.whole(() => parser.list(',', hint));
}

class Parser {
  readonly #tokens: string[];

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
    while (this.#accept(separator)) items.push(item());
    return items;
  }

  fields(depth: number): Field[] {
    const fields: Field[] = [];
    this.list(',', () => {
      const name = this.name();
      if (findByName(fields, name)) throw this.#error(`a column other than ${name} again`);
      this.#accept(':');
      fields.push({ name, type: this.type(depth), nullable: true });
    });
    return fields;
  }

  name(): string {
    const token = this.#tokens.at(-1) ?? '';
    if (!/^(`.|[\p{L}\p{N}_$@-])/su.test(token)) throw this.#error('a name');
    this.#tokens.pop();
    return unquoted(token);
  }

  type(depth: number): DataType {
    if (depth > MAX_DEPTH) throw this.#error(`no more than ${MAX_DEPTH} levels`);
    const inside = <T>(read: () => T): T => this.#between('<', read, '>');
    const part = (): DataType => this.type(depth + 1);
    if (this.#accept('STRUCT'))
      return { kind: 'struct', fields: inside(() => this.fields(depth + 1)) };
    if (this.#accept('ARRAY')) return { kind: 'array', element: inside(part), containsNull: true };
    if (this.#accept('MAP')) {
      const key = this.#between('<', () => this.#plain(), ',');
      return { kind: 'map', key, value: this.#between('', part, '>'), valueContainsNull: true };
    }
    return this.#plain();
  }

  #plain(): DataType {
    if (['DECIMAL', 'DEC', 'NUMERIC'].some((word) => this.#accept(word))) return this.#decimal();
    const found = [...PLAIN_TYPES].find(([name]) => this.#accept(name));
    if (!found) throw this.#error('a type');
    return found[1];
  }

  #decimal(): DataType {
    const digits = (): number[] => this.list(',', () => Number(this.name()));
    const [precision = 10, scale = 0, more] =
      this.#tokens.at(-1) === '(' ? this.#between('(', digits, ')') : [];
    const isSound = [precision - 1, 38 - precision, scale, precision - scale].every((n) => n >= 0);
    if (isSound && more === undefined) return { kind: 'decimal', precision, scale };
    throw this.#error('a DECIMAL of 1 to 38 digits, and no more than that after the point');
  }

  #between<T>(open: string, read: () => T, close: string): T {
    if (open && !this.#accept(open)) throw this.#error(open);
    const result = read();
    if (!this.#accept(close)) throw this.#error(close);
    return result;
  }

  #accept(token: string): boolean {
    return this.#tokens.at(-1)?.toUpperCase() === token && Boolean(this.#tokens.pop());
  }

  #error(wanted: string): LakegrepError {
    const detail = `Expected ${wanted} at ${this.#tokens.at(-1) ?? 'the end'} in "${this.text}". List columns as in 'name STRING, address VARIANT'.`;
    return new LakegrepError('INVALID_ARGUMENT', detail);
  }
}
