// Parses the subset of Java's regular expressions that can be matched in linear time.
import { LakegrepError } from '@lakegrep/core';
import { unsupported } from '@lakegrep/core/internal';

/** `lastLineEnd` is Java's plain `$`: the end, or just before a line break that ends the text. */
export type Anchor =
  'start' | 'end' | 'lastLineEnd' | 'lineStart' | 'lineEnd' | 'boundary' | 'noBoundary';

/** One character. `body` is what RE2 and Rust would have between brackets. */
export interface CharacterSet {
  readonly kind: 'set';
  readonly body: string;
  readonly foldsCase?: boolean;
}

export interface Repeat {
  readonly kind: 'repeat';
  readonly part: RegexNode;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
}

export type RegexNode =
  | CharacterSet
  | Repeat
  | { readonly kind: 'anchor'; readonly anchor: Anchor }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly RegexNode[] }
  | { readonly kind: 'group'; readonly part: RegexNode; readonly number: number };

export interface JavaRegex {
  readonly root: RegexNode;
  /** An entry for each group, from 1: its name, if it has one. */
  readonly groups: readonly (string | undefined)[];
}

export const LINE_BREAKS = String.raw`\n\r\x{85}\x{2028}\x{2029}`;

const LAST_POINT = 0x10ffff;
const MAX_DEPTH = 200;
/** RE2's limit. */
const MAX_COUNT = 1000;

/** The first and the last character of each range, in order. */
const RANGES = new Map(
  Object.entries({
    d: '09',
    w: '09AZ__az',
    s: '\t\r  ',
    h: '\t\t  \xa0\xa0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000',
    v: '\n\r\x85\x85\u2028\u2029',
    Lower: 'az',
    Upper: 'AZ',
    ASCII: '\0\x7f',
    Alpha: 'AZaz',
    Digit: '09',
    Alnum: '09AZaz',
    Punct: '!/:@[`{~',
    Graph: '!~',
    Print: ' ~',
    Blank: '\t\t  ',
    Cntrl: '\0\x1f\x7f\x7f',
    XDigit: '09AFaf',
    Space: '\t\r  ',
  }),
);
const CATEGORY = /^(?:Is)?(L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|S[mcko]?|Z[slp]?|C[cfo])$/;
const SCRIPT = /^Is(Latin|Greek|Cyrillic|Han|Arabic|Hebrew|Hiragana|Katakana|Hangul|Thai)$/;
const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, r: 13, f: 12, a: 7, e: 27 };
const ANCHORS: Readonly<Record<string, readonly [plain: Anchor, multiline?: Anchor]>> = {
  '^': ['start', 'lineStart'],
  $: ['lastLineEnd', 'lineEnd'],
  '\\A': ['start'],
  '\\Z': ['lastLineEnd'],
  '\\z': ['end'],
  '\\b': ['boundary'],
  '\\B': ['noBoundary'],
};
const ANY_BREAK: RegexNode = {
  kind: 'choice',
  parts: [
    { kind: 'sequence', parts: ['\\r', '\\n'].map((body) => ({ kind: 'set', body })) },
    { kind: 'set', body: String.raw`${LINE_BREAKS}\v\f` },
  ],
};

export function parseRegex(java: string): JavaRegex {
  return new JavaRegexParser(java).run();
}

class JavaRegexParser {
  #at = 0;
  #depth = 0;
  #flags = '';
  readonly #groups: (string | undefined)[] = [];
  readonly #text: string;

  constructor(private readonly java: string) {
    this.#text = java.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, quoted?: string) =>
      quoted === undefined ? whole : Array.from(quoted, (c) => inHex(pointOf(c))).join(''),
    );
  }

  run(): JavaRegex {
    const root = this.#choice();
    if (this.#at < this.#text.length) throw this.#invalid('a ) has no matching (');
    return { root, groups: this.#groups };
  }

  #choice(): RegexNode {
    const parts = [this.#sequence()];
    while (this.#take(/\|/y)) parts.push(this.#sequence());
    return { kind: 'choice', parts };
  }

  #sequence(): RegexNode {
    const parts: RegexNode[] = [];
    while (!this.#take(/(?=[|)]|$)/y)) parts.push(this.#repeated(this.#atom()));
    return { kind: 'sequence', parts };
  }

  #repeated(part: RegexNode): RegexNode {
    const [whole, sign, low, high = low, mode] =
      this.#take(/(?:([*+?])|\{(\d+)(?:,(\d*))?\})([+?])?/y) ?? [];
    if (!whole) return part;
    if (mode === '+') throw refused('A possessive quantifier');
    const min = Number(low ?? sign === '+');
    const max = sign === '?' ? 1 : high ? Number(high) : Infinity;
    if (max < min) throw this.#invalid('the minimum of a repetition exceeds its maximum');
    if (min > MAX_COUNT || Number(high) > MAX_COUNT) throw refused(`A count over ${MAX_COUNT}`);
    return { kind: 'repeat', part, min, max, isLazy: mode === '?' };
  }

  #atom(): RegexNode {
    if (this.#take(/\(/y)) return this.#group();
    if (this.#take(/\[/y)) return this.#set(this.#setBody());
    if (this.#take(/\./y)) {
      return { kind: 'set', body: this.#has('s') ? spelt(0, LAST_POINT) : `^${LINE_BREAKS}` };
    }
    const [plain, multiline] = ANCHORS[this.#take(/[$^]|\\[AZzbB]/y)?.[0] ?? ''] ?? [];
    if (plain) return { kind: 'anchor', anchor: multiline && this.#has('m') ? multiline : plain };
    if (this.#take(/\\R/y)) return ANY_BREAK;
    if (this.#take(/\\[1-9k]/y)) throw refused('A back reference');
    if (this.#take(/\\[GX]|\{\d+(,\d*)?\}/y)) throw refused('\\G, \\X, or a count of a count,');
    if (this.#take(/[*+?{]/y)) throw this.#invalid('a *, +, ? or { repeats nothing');
    const named = this.#namedSet();
    if (named) return { kind: 'set', body: named };
    const point = this.#character();
    return this.#set(this.#range(point, point));
  }

  #group(): RegexNode {
    if (this.#take(/\?(?:<?[=!]|>)/y)) {
      throw refused('Lookahead, lookbehind or an atomic group');
    }
    const outer = this.#flags;
    const [, on = '', off = '', end] = this.#take(/\?([a-zA-Z]*)(?:-([a-zA-Z]*))?([:)])/y) ?? [];
    if (/[^imsu]/.test(on + off)) throw refused(`The flag in (?${on}${off})`);
    this.#flags = [...new Set(outer + on)].filter((flag) => !off.includes(flag)).join('');
    if (end === ')') return { kind: 'sequence', parts: [] };

    const number = end ? 0 : this.#groups.push(this.#take(/\?<([a-z][a-z\d]*)>/iy)?.[1]);
    if (++this.#depth > MAX_DEPTH) throw refused(`Nesting more than ${MAX_DEPTH} groups`);
    const part = this.#choice();
    if (!this.#take(/\)/y)) throw this.#invalid('a group is not closed');
    this.#depth--;
    this.#flags = outer;
    return number ? { kind: 'group', part, number } : part;
  }

  #set(body: string): CharacterSet {
    return { kind: 'set', body, foldsCase: this.#has('i') && this.#has('u') };
  }

  #setBody(): string {
    let body = this.#take(/\^/y) ? '^' : '';
    let depth = 1;
    for (let isFirst = true; depth > 0;) {
      if (this.#at >= this.#text.length) throw this.#invalid('a [ is not closed');
      if (this.#take(/\[\^|&&/y)) throw refused('&& or [^ inside a set');
      const bracket: string | undefined = this.#take(isFirst ? /\[/y : /[[\]]/y)?.[0];
      if (bracket) depth += bracket === '[' ? 1 : -1;
      else body += this.#namedSet() ?? this.#setRange();
      isFirst = bracket === '[';
    }
    return body;
  }

  #setRange(): string {
    const low = this.#character();
    const high = this.#take(/-(?![[\]]|$)/y) ? this.#character() : low;
    if (high < low) throw this.#invalid('a character range ends before it starts');
    return this.#range(low, high);
  }

  /** Such as `\d` or `\p{L}`, as it stands inside brackets. */
  #namedSet(): string | undefined {
    const [, letter, long, short] = this.#take(/\\([dswhv]|p(?:\{([^}]*)\}|(\w)))/iy) ?? [];
    if (!letter) return undefined;
    const isNegated = /^[A-Z]/.test(letter);
    const name = long ?? short ?? letter.toLowerCase();
    const ranges = RANGES.get(name);
    const property = (CATEGORY.exec(name) ?? SCRIPT.exec(name))?.[1];
    const isCased = this.#has('i') && /^(Lower|Upper|L[ult])$/.test(property ?? name);
    if (ranges && !isCased) return speltRanges(ranges, isNegated);
    if (property && !isCased) return `\\${isNegated ? 'P' : 'p'}{${property}}`;
    throw refused(`\\${letter}${isCased ? ' with (?i)' : ''}`);
  }

  #character(): number {
    const pair = this.#take(/\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/iy)?.slice(1);
    if (pair) return pointOf(String.fromCharCode(...pair.map((half) => parseInt(half, 16))));
    const [, byte, unit, any] =
      this.#take(/\\x([\da-fA-F]{2})|\\u([\da-fA-F]{4})|\\x\{([\da-fA-F]+)\}/y) ?? [];
    const point = parseInt(byte ?? unit ?? any ?? '', 16);
    if (point > LAST_POINT) throw this.#invalid('there is no such character');
    if (point >= 0) return point;
    const octal = this.#take(/\\0([0-3]?[0-7]{1,2})/y)?.[1];
    if (octal) return parseInt(octal, 8);
    const controlled = this.#take(/\\c(.)/y)?.[1];
    if (controlled) return pointOf(controlled) ^ 64;

    const [, slash, character = ''] = this.#take(/(\\?)(.)/suy) ?? [];
    if (!slash && character === '\\') throw this.#invalid('it ends in a backslash');
    if (!slash || !/[a-z\d]/i.test(character)) return pointOf(character);
    const control = CONTROLS[character];
    if (control) return control;
    throw this.#invalid(`\\${character} is not a valid escape here`);
  }

  /** Without `u`, Java ignores the case of ASCII letters alone. */
  #range(low: number, high: number): string {
    const twins = Array.from(this.#has('i') ? 'Aa' : '', pointOf).map((a) => {
      const from = Math.max(low, a);
      const to = Math.min(high, a + 25);
      return from <= to ? spelt(from ^ 32, to ^ 32) : '';
    });
    return spelt(low, high) + twins.join('');
  }

  #has(flag: string): boolean {
    return this.#flags.includes(flag);
  }

  #take(form: RegExp): RegExpExecArray | null {
    form.lastIndex = this.#at;
    const match = form.exec(this.#text);
    if (match) this.#at = form.lastIndex;
    return match;
  }

  #invalid(why: string): LakegrepError {
    const detail = `${JSON.stringify(this.java)} is not a regular expression: ${why}.`;
    return new LakegrepError('INVALID_PARAMETER_VALUE', detail);
  }
}

function refused(what: string): LakegrepError {
  return unsupported(`${what} in a regular expression`, 'Write the pattern without it.');
}

function pointOf(character: string): number {
  return character.codePointAt(0) ?? 0;
}

function inHex(point: number): string {
  return `\\x{${point.toString(16)}}`;
}

function spelt(from: number, to: number): string {
  if (from !== to) return `${spelt(from, from)}-${spelt(to, to)}`;
  const character = String.fromCodePoint(from);
  return /[a-z\d]/i.test(character) ? character : inHex(from);
}

function speltRanges(ranges: string, isNegated: boolean): string {
  const given = Array.from(ranges, pointOf);
  const gaps = [0, ...given.map((point, at) => (at % 2 ? point + 1 : point - 1)), LAST_POINT];
  const ends = isNegated ? gaps : given;
  return ends.map((to, at) => (at % 2 && to >= 0 ? spelt(ends[at - 1] ?? 0, to) : '')).join('');
}
