import { coded } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { foldCase, tokenize } from '../src/index.js';

test('ngram counts characters, and gives 5 by default', () => {
  expect(tokenize('Errors')).toEqual(['Error', 'rrors']);
  expect(tokenize('日本😀語', { ngramSize: 3 })).toEqual(['日本😀', '本😀語']);
  expect(tokenize('four')).toEqual([]);
});

test('split keeps runs of letters and marks, of 3 characters by default', () => {
  const text = 'GET /a_b error404 cafe\u0301 日本 नमस्ते';
  expect(tokenize(text, { tokenizer: 'split' })).toEqual(['GET', 'error', 'cafe\u0301', 'नमस्ते']);
  expect(tokenize('a1日本', { tokenizer: 'split', minTokenLength: 1 })).toEqual(['a', '日本']);
});

test('foldCase lower-cases each code point alone', () => {
  expect(foldCase('ΟΔΟΣ ς \u212a İ ß É')).toBe('οδοσ σ k i\u0307 ß é');
});

test.each([
  [{ ngramSize: 2 }, 'ngram_size must be an integer in [3, 10]'],
  [{ ngramSize: 11 }, 'ngram_size must be an integer in [3, 10]'],
  [{ ngramSize: 4.5 }, 'ngram_size must be an integer in [3, 10]'],
  [{ tokenizer: 'split', minTokenLength: 0 }, 'min_token_length must be an integer in [1, '],
  [{ tokenizer: 'split', ngramSize: 4 }, 'ngram_size is an option of the ngram tokenizer'],
  [{ minTokenLength: 2 }, 'min_token_length is an option of the split tokenizer'],
  [{ tokenizer: 'stem' }, 'tokenizer must be ngram or split'],
])('refuses %j', (options, message) => {
  expect(() => tokenize('text', options)).toThrow(
    coded('SEARCH_INDEX_INVALID_PARAMETERS', message),
  );
});
