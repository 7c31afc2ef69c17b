// Combines all of a search's patterns into one condition.
import { present } from '@lakegrep/core/internal';
import type { FineNeedle, Predicate, TextLeaf } from '@lakegrep/core/internal/search';
import { native } from '@lakegrep/tokenizer-native/internal';
import { rangeTerm } from './address-ranges.js';
import { numberTerm } from './numbers.js';
import type { SearchOptions } from './options.js';
import { soughtOf, termsOf } from './pattern.js';
import { type Term, toPredicate } from './terms.js';

/** A row must match the terms, or with `isNegated` must not. */
interface Requirement {
  readonly terms: readonly Term[];
  readonly isNegated: boolean;
}

export interface Wanted {
  /** The first is that of the search's own patterns and ranges. */
  readonly requirements: readonly Requirement[];
  /** The search's own patterns as one list. Absent for a word search. */
  readonly list: FineNeedle | undefined;
  /** All the patterns, including those of `and` and `not`. */
  readonly patterns: readonly string[];
}

/** `given` is a pattern, or a list of patterns of which a row must contain at least one. */
export function wantedOf(given: unknown, options: SearchOptions): Wanted {
  const { and = [], not = [], cidr = [], mode, whole, numbers, invert } = options;
  // `soughtOf` refuses whatever is not a string.
  const own = [given].flat().filter((pattern) => typeof pattern === 'string');
  const patterns = [...own, ...and, ...not];
  const conditions = { mode, whole, ignoreCase: ignoresCase(patterns, options) };
  const { terms, list } = soughtOf(given, conditions);

  const anyOf = (texts: readonly string[], ofText: readonly Term[], ofRanges?: Term): Term[] => {
    const others = [numbers ? numberTerm(texts) : undefined, ofRanges];
    const further = others.flatMap((term, at) => (term ? { ...term, alternative: -1 - at } : []));
    return texts.length === 0 && ofRanges ? further : [...ofText, ...further];
  };
  const requiring = (texts: readonly string[], isNegated: boolean): Requirement => ({
    terms: anyOf(texts, termsOf(texts, conditions)),
    isNegated,
  });
  const requirements = [
    {
      terms: anyOf(own, terms, cidr.length > 0 ? rangeTerm(cidr) : undefined),
      isNegated: Boolean(invert),
    },
    ...and.map((pattern) => requiring([pattern], false)),
    ...(not.length > 0 ? [requiring(not, true)] : []),
  ];
  return { requirements, list, patterns };
}

export function predicateOf({ requirements }: Wanted, leaves: readonly TextLeaf[]): Predicate {
  const operands = requirements.map(({ terms, isNegated }): Predicate => {
    const holds = toPredicate(terms, leaves);
    return isNegated ? { kind: 'nor', operands: [holds] } : holds;
  });
  return operands.length > 1 ? { kind: 'and', operands } : present(operands[0]);
}

/** Smart case follows ripgrep: it goes by the literal characters of all the patterns together. */
function ignoresCase(patterns: readonly string[], options: SearchOptions): boolean {
  if (options.ignoreCase) return true;
  if (!options.smartCase) return false;
  const isRegex = options.mode === 'regex';
  const literals = patterns.map((each) => (isRegex ? native.literalCharacters(each) : each));
  return literals.some(Boolean) && !literals.some((text) => /\p{Uppercase}/u.test(text));
}
