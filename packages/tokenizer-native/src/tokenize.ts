import { checkArgument, checkedOptions, is } from '@lakegrep/core/internal';
import { lowerCase, ngramTokens, splitTokens } from '../native/binding.js';
import { checkTokenizer, TOKENIZER_OPTIONS, type TokenizerOptions } from './tokenizer-options.js';

/**
 * Returns the tokens of `text`, in order and with their case unchanged. Lengths count code points.
 *
 * `ngram` returns every run of `ngramSize` characters. `split` returns the runs of Unicode letters
 * and combining marks that have at least `minTokenLength` characters.
 */
export function tokenize(text: string, options: TokenizerOptions = {}): string[] {
  checkArgument('The text', text, is.string);
  const checked = checkTokenizer(checkedOptions('tokenize', options, TOKENIZER_OPTIONS));
  return checked.tokenizer === 'ngram'
    ? ngramTokens(text, checked.ngramSize)
    : splitTokens(text, checked.minTokenLength);
}

/**
 * Folds case as a case-insensitive search does: each code point is lower-cased on its own, and
 * final sigma becomes sigma. This matches Spark's `UTF8_LCASE`, and differs from
 * `text.toLowerCase()`.
 */
export function foldCase(text: string): string {
  checkArgument('The text', text, is.string);
  return lowerCase(text);
}
