// JSON as Databricks reads and writes it. Databricks accepts single quotes, keeps every digit of an
// integer, and ignores whatever follows the first value.
import { doubleText } from '../numbers/number-text.js';

export interface JsonNumberNode {
  readonly kind: 'whole' | 'fraction';
  readonly digits: string;
}

export interface JsonObjectNode {
  readonly kind: 'object';
  readonly members: readonly (readonly [key: string, value: JsonNode])[];
}

export type JsonNode =
  | JsonNumberNode
  | JsonObjectNode
  | { readonly kind: 'array'; readonly items: readonly JsonNode[] }
  | { readonly kind: 'string'; readonly text: string }
  | { readonly kind: 'true' | 'false' | 'null' };

/** `from_json` takes NaN and Infinity. The other functions take control characters in strings. */
export type JsonDialect = 'schema' | 'path';

const MAX_DEPTH = 1000;
const ESCAPES: Readonly<Record<string, string>> = {
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  '"': '"',
  "'": "'",
  '/': '/',
  '\\': '\\',
};

/** Undefined for text that is not JSON. */
export function parseJson(text: string, dialect: JsonDialect): JsonNode | undefined {
  return new JsonTextReader(text, dialect).value(0);
}

/** A number with a fraction goes through a double, unless `keepsDigits`. */
export function writeJson(json: JsonNode, keepsDigits = false): string {
  const write = (part: JsonNode): string => writeJson(part, keepsDigits);
  switch (json.kind) {
    case 'object':
      return `{${json.members.map(([key, value]) => `${quoted(key)}:${write(value)}`).join()}}`;
    case 'array':
      return `[${json.items.map(write).join()}]`;
    case 'string':
      return quoted(json.text);
    case 'whole':
      return json.digits === '-0' ? '0' : json.digits;
    case 'fraction': {
      if (keepsDigits) return json.digits;
      const value = Number(json.digits);
      return Number.isFinite(value) ? doubleText(value) : `"${value}"`;
    }
    default:
      return json.kind;
  }
}

/** As JSON, but a lone string has no quotes. */
export function plainText(json: JsonNode): string {
  return json.kind === 'string' ? json.text : writeJson(json);
}

function quoted(text: string): string {
  return JSON.stringify(text).replace(/\\u(....)|\\./g, (escape, hex?: string) =>
    hex ? `\\u${hex.toUpperCase()}` : escape,
  );
}

/** Methods return undefined for malformed text, which is too common in logs to throw for. */
class JsonTextReader {
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly dialect: JsonDialect,
  ) {}

  value(depth: number): JsonNode | undefined {
    if (depth > MAX_DEPTH) return undefined;
    if (this.#accept('{')) {
      const members = this.#list('}', () => this.#member(depth + 1));
      return members && { kind: 'object', members };
    }
    if (this.#accept('[')) {
      const items = this.#list(']', () => this.value(depth + 1));
      return items && { kind: 'array', items };
    }
    if (!this.#seesQuote()) return this.#word();
    const text = this.#string();
    return text === undefined ? undefined : { kind: 'string', text };
  }

  #list<T>(close: string, read: () => T | undefined): T[] | undefined {
    const items: T[] = [];
    if (this.#accept(close)) return items;
    do {
      const item = read();
      if (!item) return undefined;
      items.push(item);
    } while (this.#accept(','));
    return this.#accept(close) ? items : undefined;
  }

  #member(depth: number): [string, JsonNode] | undefined {
    const key = this.#seesQuote() ? this.#string() : undefined;
    if (key === undefined || !this.#accept(':')) return undefined;
    const value = this.value(depth);
    return value && [key, value];
  }

  #word(): JsonNode | undefined {
    const word = this.#take(/[\w.+-]*/y);
    if (word === 'true' || word === 'false' || word === 'null') return { kind: word };
    if (/^-?(0|[1-9]\d*)$/.test(word)) return { kind: 'whole', digits: word };
    const isNumber =
      /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(word) ||
      (this.dialect === 'schema' && /^(NaN|[+-]?Infinity|[+-]INF)$/.test(word));
    return isNumber ? { kind: 'fraction', digits: word.replace('INF', 'Infinity') } : undefined;
  }

  #string(): string | undefined {
    const close = this.text[this.#at++];
    let text = '';
    for (;;) {
      // Up to a quote, a backslash or a control character.
      text += this.#take(/[ !#-&(-[\]-\uffff]*/y);
      const next = this.text.charAt(this.#at++);
      if (next === close) return text;
      const isRefused = next === '' || (next < ' ' && this.dialect === 'schema');
      const character = next === '\\' ? this.#escape() : next;
      if (isRefused || character === undefined) return undefined;
      text += character;
    }
  }

  #escape(): string | undefined {
    const escape = this.#take(/u[\da-fA-F]{4}|./y);
    return escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : ESCAPES[escape];
  }

  #seesQuote(): boolean {
    const next = this.#peek();
    return next === '"' || next === "'";
  }

  #accept(character: string): boolean {
    const isThere = this.#peek() === character;
    if (isThere) this.#at++;
    return isThere;
  }

  #peek(): string {
    if (this.text.charCodeAt(this.#at) <= 32) this.#take(/[ \t\n\r]*/y);
    return this.text.charAt(this.#at);
  }

  #take(form: RegExp): string {
    const start = (form.lastIndex = this.#at);
    if (form.test(this.text)) this.#at = form.lastIndex;
    return this.text.slice(start, this.#at);
  }
}
