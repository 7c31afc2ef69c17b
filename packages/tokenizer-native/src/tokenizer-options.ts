import { LakegrepError } from '@lakegrep/core';
import { is, type OptionKinds } from '@lakegrep/core/internal';

/** How text is split into tokens for an index. */
export interface TokenizerOptions {
  /** `ngram`, the default, for substrings, or `split` for whole words. */
  readonly tokenizer?: 'ngram' | 'split';
  /** For `ngram`: the number of characters in a token, from 3 to 10. The default is 5. */
  readonly ngramSize?: number;
  /** For `split`: shorter words are dropped. At least 1; the default is 3. */
  readonly minTokenLength?: number;
}

export const TOKENIZER_OPTIONS: OptionKinds<TokenizerOptions> = {
  tokenizer: is.checkedLater,
  ngramSize: is.checkedLater,
  minTokenLength: is.checkedLater,
};

/** Validated `TokenizerOptions`, with the defaults filled in. */
export type Tokenizer =
  | { readonly tokenizer: 'ngram'; readonly ngramSize: number }
  | { readonly tokenizer: 'split'; readonly minTokenLength: number };

/** Unvalidated options from a command line, a file or JavaScript. */
type Unchecked = { readonly [key in keyof TokenizerOptions]?: unknown };

const MAX_TOKEN_LENGTH = 2 ** 31 - 1;

export function checkTokenizer(options: Unchecked): Tokenizer {
  const { tokenizer = 'ngram', ngramSize, minTokenLength } = options;
  switch (tokenizer) {
    case 'ngram':
      refuse('min_token_length', minTokenLength, 'split');
      return { tokenizer, ngramSize: integer('ngram_size', ngramSize ?? 5, 3, 10) };
    case 'split':
      refuse('ngram_size', ngramSize, 'ngram');
      return { tokenizer, minTokenLength: integer('min_token_length', minTokenLength ?? 3, 1) };
    default:
      throw invalid(`tokenizer must be ngram or split, not ${show(tokenizer)}.`);
  }
}

function integer(key: string, value: unknown, min: number, max = MAX_TOKEN_LENGTH): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) {
    return value;
  }
  throw invalid(`${key} must be an integer in [${min}, ${max}], not ${show(value)}.`);
}

function refuse(key: string, value: unknown, owner: string): void {
  if (value === undefined) return;
  throw invalid(
    `${key} is an option of the ${owner} tokenizer. Use that tokenizer, or remove the option.`,
  );
}

function show(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

function invalid(detail: string): LakegrepError {
  return new LakegrepError('SEARCH_INDEX_INVALID_PARAMETERS', detail);
}
