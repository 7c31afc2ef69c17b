export { foldCase, tokenize } from './tokenize.js';
export type { Tokenizer, TokenizerOptions } from './tokenizer-options.js';
