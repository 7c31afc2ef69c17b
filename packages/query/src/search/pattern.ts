// Checks a search's patterns, and turns them into terms.
import { isRegExp } from 'node:util/types';
import { LakegrepError } from '@lakegrep/core';
import { grouped, invalidArgument, reasonOf, sum } from '@lakegrep/core/internal';
import type { FineNeedle } from '@lakegrep/core/internal/search';
import { tokenize } from '@lakegrep/tokenizer-native';
import { limitPassed, native } from '@lakegrep/tokenizer-native/internal';
import type { SearchOptions } from './options.js';
import { FEW_TEXTS, literalTerm, type Term } from './terms.js';

const MAX_PATTERN_KIB = 64;
const MAX_WORDS = 256;
const MAX_PATTERNS = 2_000_000;
const MAX_LIST_MIB = 256;

type Conditions = Pick<SearchOptions, 'mode' | 'ignoreCase' | 'whole'>;

export interface Sought {
  readonly terms: readonly Term[];
  /** The patterns as one list, to report which of them a row contains. Absent for a word search. */
  readonly list?: FineNeedle;
}

/** `given` is a pattern, or a list of patterns of which a row must contain at least one. */
export function soughtOf(given: unknown, options: Conditions): Sought {
  const patterns = checkedList(Array.isArray(given) ? given : [given], options);
  const mode: string = options.mode ?? 'substring';
  const conditions = {
    text: '',
    wholeWord: false,
    ignoreCase: Boolean(options.ignoreCase),
    ...(options.whole && { isWhole: true }),
  };
  const list = { ...conditions, anyOf: patterns };
  if (!['substring', 'word', 'regex'].includes(mode))
    throw invalidArgument(`mode must be substring or word or regex, not ${mode}.`);
  if (mode === 'word') return { terms: wordTerms(patterns, conditions) };
  if (mode === 'regex' && patterns.length > 0)
    return { terms: [regexTerm(patterns, conditions)], list: { ...list, isRegex: true } };
  const [only] = patterns.length === 1 ? patterns : [];
  return { terms: [literalTerm(only === undefined ? list : { ...conditions, text: only })], list };
}

export function termsOf(given: unknown, options: Conditions): readonly Term[] {
  return soughtOf(given, options).terms;
}

function checkedList(given: readonly unknown[], { whole }: Conditions): string[] {
  const patterns = [...new Set(given)].map(checked);
  if (patterns.length > MAX_PATTERNS || bytesOf(patterns) > MAX_LIST_MIB << 20) {
    const detail = `A list can have at most ${grouped(MAX_PATTERNS)} patterns and ${MAX_LIST_MIB} MiB in total. Split it into several searches.`;
    throw new LakegrepError('LIMIT_EXCEEDED', detail);
  }
  if (whole && patterns.includes(''))
    throw new LakegrepError('SEARCH_INVALID_PATTERN', 'An empty pattern cannot be a whole match.');
  return patterns;
}

function checked(pattern: unknown): string {
  if (typeof pattern === 'string' && pattern.isWellFormed()) {
    if (Buffer.byteLength(pattern) <= MAX_PATTERN_KIB << 10) return pattern;
    throw tooLarge(`it is over ${MAX_PATTERN_KIB} KiB`);
  }
  const detail = isRegExp(pattern)
    ? "The pattern must be a string, not a RegExp. Pass its source with mode: 'regex', and ignoreCase: true for the flag i."
    : 'The pattern must be a string of whole characters, with no lone surrogate.';
  throw new LakegrepError('SEARCH_INVALID_PATTERN', detail);
}

function wordTerms(patterns: readonly string[], conditions: FineNeedle): Term[] {
  if (conditions.isWhole)
    throw invalidArgument(
      'A word search cannot be combined with a whole match. Use only one of the two.',
    );
  const termsIn = (pattern: string): Term[] =>
    wordsOf(pattern).map((text) => literalTerm({ ...conditions, text, wholeWord: true }));
  const clausesIn = (pattern: string): Term['clauses'] =>
    termsIn(pattern).flatMap(({ clauses }) => clauses);
  const madeOf = patterns.length > 1 ? { patterns, clausesIn } : undefined;
  const terms = patterns.flatMap((pattern, alternative) =>
    termsIn(pattern).map((term) => ({ ...term, alternative, madeOf })),
  );
  if (terms.length > MAX_WORDS) throw tooLarge(`it has more than ${MAX_WORDS} different words`);
  return terms.length > 0 ? terms : [literalTerm({ ...conditions, anyOf: [] })];
}

function wordsOf(pattern: string): string[] {
  const words = new Set(tokenize(pattern, { tokenizer: 'split', minTokenLength: 1 }));
  if (words.size > 0) return [...words];
  const detail = `The pattern ${JSON.stringify(pattern)} has no word in it. A word is a run of letters; digits and punctuation are not part of one. Search for it as a substring instead.`;
  throw new LakegrepError('SEARCH_INVALID_WORD_PATTERN', detail);
}

/**
 * Expressions that are only an alternation of many literals become a list. Any others are joined
 * into one expression.
 */
function regexTerm(patterns: readonly string[], conditions: FineNeedle): Term {
  const { isWhole, ...literal } = conditions;
  const listed = patterns.map((pattern) =>
    parsing(patterns.length > 1 ? pattern : undefined, () =>
      native.literalAlternatives(pattern, literal.ignoreCase),
    ),
  );
  const texts = listed.flatMap((some) => some ?? ['']);
  if (texts.length > FEW_TEXTS && !texts.includes(''))
    return literalTerm({ ...conditions, anyOf: [...new Set(texts)], hasRegexCase: true });

  if (bytesOf(patterns) > MAX_PATTERN_KIB << 10) {
    const detail = `The regular expressions are over ${MAX_PATTERN_KIB} KiB together. Search for them as plain text, or for a part of them at a time.`;
    throw new LakegrepError('LIMIT_EXCEEDED', detail);
  }
  const [only] = patterns.length === 1 && !isWhole ? patterns : [];
  const text = only ?? native.anyExpression([...patterns], Boolean(isWhole));
  const clausesIn = (expression: string): Term['clauses'] =>
    parsing(undefined, () => native.requiredLiterals(expression, literal.ignoreCase)).map(
      (anyOf) =>
        anyOf.length > FEW_TEXTS
          ? [{ ...literal, anyOf }]
          : anyOf.map((each) => ({ ...literal, text: each })),
    );
  return {
    needle: { ...literal, text, isRegex: true },
    clauses: clausesIn(text),
    ...(patterns.length > 1 && { madeOf: { patterns, clausesIn } }),
  };
}

/** If `pattern` is given, as it is when there are several, the error quotes it. */
function parsing<T>(pattern: string | undefined, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const limit = limitPassed(cause);
    if (limit) throw tooLarge(limit);
    const which = pattern === undefined ? '' : ` ${JSON.stringify(pattern)}`;
    const detail = `The pattern${which} is not a supported regular expression: ${reasonOf(cause)}. Fix it, or search for it as plain text.`;
    throw new LakegrepError('SEARCH_INVALID_PATTERN', detail, { cause });
  }
}

function bytesOf(patterns: readonly string[]): number {
  return sum(patterns, (pattern) => Buffer.byteLength(pattern));
}

function tooLarge(why: string): LakegrepError {
  return new LakegrepError(
    'LIMIT_EXCEEDED',
    `The pattern is too large: ${why}. Use a smaller pattern.`,
  );
}
