import { LakegrepError, type Needle } from '@lakegrep/core';
import type { Predicate, TextLeaf } from '@lakegrep/core/internal';
import { tokenize } from '@lakegrep/tokenizer-native';
import type { SearchOptions } from './options.js';

/** A row matches when each of these is found in one of its targets. */
export function needlesOf(pattern: unknown, options: SearchOptions): Needle[] {
  if (typeof pattern !== 'string' || !pattern.isWellFormed()) {
    const detail = 'The pattern must be a string of whole characters, with no lone surrogate.';
    throw new LakegrepError('SEARCH_INVALID_PATTERN', detail);
  }
  const mode: string = options.mode ?? 'substring';
  const ignoreCase = Boolean(options.ignoreCase);
  if (mode === 'substring') return [{ text: pattern, wholeWord: false, ignoreCase }];
  if (mode !== 'word') {
    throw new LakegrepError('INVALID_ARGUMENT', `mode must be substring or word, not ${mode}.`);
  }

  const words = new Set(tokenize(pattern, { tokenizer: 'split', minTokenLength: 1 }));
  if (words.size === 0) {
    const detail = `The pattern ${JSON.stringify(pattern)} has no word in it. A word is a run of letters; digits and punctuation are not part of one. Search for it as a substring instead.`;
    throw new LakegrepError('SEARCH_INVALID_WORD_PATTERN', detail);
  }
  return [...words].map((text) => ({ text, wholeWord: true, ignoreCase }));
}

export function toPredicate(needles: readonly Needle[], leaves: readonly TextLeaf[]): Predicate {
  return {
    kind: 'and',
    operands: needles.map((needle) => ({
      kind: 'or',
      operands: leaves.map((leaf) => ({ kind: 'contains', leaf, needle })),
    })),
  };
}
