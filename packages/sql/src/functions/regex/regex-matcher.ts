// Finds matches as Java does, for cases where RE2 differs. The matcher backtracks, but never tries
// a fork twice at one offset, so its time is linear in the text.
import { LakegrepError } from '@lakegrep/core';
import type { Anchor } from './java-regex.js';
import type { RegexProgram, RegexStep } from './regex-program.js';

export interface RegexMatch {
  readonly start: number;
  readonly end: number;
  /** Returns an empty string for a group that did not participate. */
  readonly group: (number: number) => string;
}

/** An entry of the backtracking stack: a branch to try, or a mark to restore first. */
type BacktrackEntry =
  | { readonly step: RegexStep | undefined; readonly at: number }
  | { readonly slot: number; readonly was: number | undefined };

const MAX_STATES = 2 ** 31;

export function* matchesIn(text: string, program: RegexProgram): Generator<RegexMatch> {
  const search = new RegexSearch(text, program);
  for (let at = 0; at <= text.length;) {
    const match = search.matchAt(at);
    if (match) yield match;
    at = match && match.end > at ? match.end : at + widthOf(text.codePointAt(at) ?? 0);
  }
}

class RegexSearch {
  readonly #tried: TriedForks;
  #marks: (number | undefined)[] = [];
  #pending: BacktrackEntry[] = [];

  constructor(
    private readonly text: string,
    private readonly program: RegexProgram,
  ) {
    this.#tried = new TriedForks(program.forks, text.length);
  }

  matchAt(start: number): RegexMatch | undefined {
    let isFound = this.#follow(this.program.first, start);
    while (!isFound) {
      const way = this.#pending.pop();
      if (!way) return undefined;
      if ('slot' in way) this.#marks[way.slot] = way.was;
      else isFound = this.#follow(way.step, way.at);
    }
    const marks = this.#marks;
    const end = marks[1] ?? start;
    this.#marks = [];
    this.#pending = [];
    // The forks that led here did not fail, and the next match may start where this one ends.
    this.#tried.forget(end);
    return { start, end, group: (n) => this.text.slice(marks[n * 2] ?? 0, marks[n * 2 + 1] ?? 0) };
  }

  /** Whether taking the first branch at each fork reaches the end of the pattern. */
  #follow(from: RegexStep | undefined, place: number): boolean {
    for (let step = from, at = place; step;) {
      let { next } = step;
      switch (step.kind) {
        case 'set': {
          const point = this.text.codePointAt(at);
          if (point === undefined || !step.holds(point)) return false;
          at += widthOf(point);
          break;
        }
        case 'anchor':
          if (!ANCHORS[step.anchor](this.text, at)) return false;
          break;
        case 'fork':
          if (!this.#tried.add(step.number, at)) return false;
          this.#pending.push({ step: step.other, at });
          break;
        case 'mark':
          this.#pending.push({ slot: step.slot, was: this.#marks[step.slot] });
          this.#marks[step.slot] = at;
          break;
        case 'again':
          if (this.#marks[step.slot] !== at) next = step.loop;
      }
      step = next;
    }
    return true;
  }
}

/** A bit for each fork at each offset in the text. */
class TriedForks {
  readonly #width: number;
  readonly #bits: Uint8Array;

  constructor(forks: number, length: number) {
    if (forks * length > MAX_STATES) {
      throw new LakegrepError('LIMIT_EXCEEDED', 'A value is too long for this regular expression.');
    }
    this.#width = Math.ceil(forks / 8);
    this.#bits = new Uint8Array(this.#width * (length + 1));
  }

  /** Returns false if the fork was already tried at this offset. */
  add(fork: number, at: number): boolean {
    const index = at * this.#width + (fork >> 3);
    const bit = 1 << (fork & 7);
    const byte = this.#bits[index] ?? 0;
    this.#bits[index] = byte | bit;
    return (byte & bit) === 0;
  }

  forget(at: number): void {
    this.#bits.fill(0, at * this.#width, (at + 1) * this.#width);
  }
}

const widthOf = (point: number): number => (point > 0xffff ? 2 : 1);

const isBreak = (text: string, at: number): boolean =>
  /[\n\r\x85\u2028\u2029]/.test(text.charAt(at));
const splitsBreak = (text: string, at: number): boolean =>
  text[at - 1] === '\r' && text[at] === '\n';
const isLineEnd = (text: string, at: number): boolean =>
  at === text.length || (isBreak(text, at) && !splitsBreak(text, at));

// As in Java 17, a word consists of any letters and digits, with their accents.
const WORD_BEFORE = /(?<=_|[\p{L}\p{Nd}]\p{Mn}{0,8})/uy;
const WORD_AFTER = /[_\p{L}\p{Nd}]|(?<=[\p{L}\p{Nd}]\p{Mn}{0,7})\p{Mn}/uy;

function isBoundary(text: string, at: number): boolean {
  WORD_BEFORE.lastIndex = WORD_AFTER.lastIndex = at;
  return WORD_BEFORE.test(text) !== WORD_AFTER.test(text);
}

const ANCHORS: Readonly<Record<Anchor, (text: string, at: number) => boolean>> = {
  start: (_, at) => at === 0,
  end: (text, at) => at === text.length,
  lastLineEnd: (text, at) =>
    at >= text.length - (text.endsWith('\r\n') ? 2 : 1) && isLineEnd(text, at),
  lineStart: (text, at) =>
    at < text.length && (at === 0 || (isBreak(text, at - 1) && !splitsBreak(text, at))),
  lineEnd: isLineEnd,
  boundary: isBoundary,
  noBoundary: (text, at) => !isBoundary(text, at),
};
