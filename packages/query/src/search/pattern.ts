import { isRegExp } from 'node:util/types';
import { LakegrepError, type Needle } from '@lakegrep/core';
import { atomsOf, type Predicate, reasonOf, type TextLeaf } from '@lakegrep/core/internal';
import { tokenize } from '@lakegrep/tokenizer-native';
import { limitPassed, native } from '@lakegrep/tokenizer-native/internal';
import type { SearchOptions } from './options.js';

/** What must be found in one of a row's targets, and what an index can be asked about it. */
export interface Term {
  readonly needle: Needle;
  /** A string that holds the needle holds one literal from each of these lists. */
  readonly clauses: readonly (readonly Needle[])[];
}

const MAX_PATTERN_KIB = 64;
const MAX_WORDS = 256;

/** A row matches when it has all of these. */
export function termsOf(pattern: unknown, options: SearchOptions): Term[] {
  if (isRegExp(pattern)) {
    const detail =
      "The pattern must be a string, not a RegExp. Pass its source with mode: 'regex', and ignoreCase: true for the flag i.";
    throw new LakegrepError('SEARCH_INVALID_PATTERN', detail);
  }
  if (typeof pattern !== 'string' || !pattern.isWellFormed()) {
    const detail = 'The pattern must be a string of whole characters, with no lone surrogate.';
    throw new LakegrepError('SEARCH_INVALID_PATTERN', detail);
  }
  if (Buffer.byteLength(pattern) > MAX_PATTERN_KIB << 10)
    throw tooLarge(`it is over ${MAX_PATTERN_KIB} KiB`);

  const mode: string = options.mode ?? 'substring';
  const needle = { text: pattern, wholeWord: false, ignoreCase: Boolean(options.ignoreCase) };
  switch (mode) {
    case 'substring':
      return [literalTerm(needle)];
    case 'word':
      return wordsOf(pattern).map((text) => literalTerm({ ...needle, text, wholeWord: true }));
    case 'regex':
      return [regexTerm(needle)];
    default:
      throw new LakegrepError(
        'INVALID_ARGUMENT',
        `mode must be substring or word or regex, not ${mode}.`,
      );
  }
}

export function toPredicate(terms: readonly Term[], leaves: readonly TextLeaf[]): Predicate {
  return {
    kind: 'and',
    operands: terms.map(({ needle }) => ({
      kind: 'or',
      operands: leaves.map((leaf) => ({ kind: 'contains', leaf, needle })),
    })),
  };
}

/** For a predicate that holds no regular expression. */
export function termsIn(predicate: Predicate | true): Term[] {
  const needles = new Set(predicate === true ? [] : atomsOf(predicate).map(({ needle }) => needle));
  return [...needles].map((needle) => ({
    needle,
    clauses: [needle, ...(needle.beside ?? [])].map((literal) => [literal]),
  }));
}

export function clausesOf(terms: readonly Term[], needle: Needle): Term['clauses'] {
  return terms.find((term) => term.needle === needle)?.clauses ?? [];
}

function literalTerm(needle: Needle): Term {
  return { needle, clauses: [[needle]] };
}

function wordsOf(pattern: string): string[] {
  const words = new Set(tokenize(pattern, { tokenizer: 'split', minTokenLength: 1 }));
  if (words.size > MAX_WORDS) throw tooLarge(`it has more than ${MAX_WORDS} different words`);
  if (words.size > 0) return [...words];
  const detail = `The pattern ${JSON.stringify(pattern)} has no word in it. A word is a run of letters; digits and punctuation are not part of one. Search for it as a substring instead.`;
  throw new LakegrepError('SEARCH_INVALID_WORD_PATTERN', detail);
}

function regexTerm(literal: Needle): Term {
  try {
    const required = native.requiredLiterals(literal.text, literal.ignoreCase);
    const clauses = required.map((texts) => texts.map((text) => ({ ...literal, text })));
    return { needle: { ...literal, isRegex: true }, clauses };
  } catch (cause) {
    const limit = limitPassed(cause);
    if (limit) throw tooLarge(limit);
    const detail = `The pattern is not a regular expression that lakegrep takes: ${reasonOf(cause)}. Mend it, or search for it as plain text.`;
    throw new LakegrepError('SEARCH_INVALID_PATTERN', detail, { cause });
  }
}

function tooLarge(why: string): LakegrepError {
  return new LakegrepError('LIMIT_EXCEEDED', `The pattern is too large: ${why}. Use a part of it.`);
}
