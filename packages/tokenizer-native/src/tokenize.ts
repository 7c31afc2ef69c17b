import { checkArgument, checkedOptions, is } from '@lakegrep/core/internal';
import { lowerCase, ngramTokens, splitTokens } from '../native/binding.js';
import { checkTokenizer, TOKENIZER_OPTIONS, type TokenizerOptions } from './tokenizer-options.js';

/**
 * The tokens of `text`, in order and with their case. Lengths count code points.
 *
 * `ngram` gives every run of `ngramSize` characters. `split` gives the runs of Unicode letters and
 * combining marks that have at least `minTokenLength` characters.
 */
export function tokenize(text: string, options: TokenizerOptions = {}): string[] {
  checkArgument('The text', text, is.string);
  const checked = checkTokenizer(checkedOptions('tokenize', options, TOKENIZER_OPTIONS));
  return checked.tokenizer === 'ngram'
    ? ngramTokens(text, checked.ngramSize)
    : splitTokens(text, checked.minTokenLength);
}

/**
 * What a search that ignores case compares: each code point lower-cased alone, and final sigma
 * read as sigma. This is Spark's `UTF8_LCASE`, and is not `text.toLowerCase()`.
 */
export function foldCase(text: string): string {
  checkArgument('The text', text, is.string);
  return lowerCase(text);
}
