import { script } from '../../engine/scripts.js';
import { duck, type Sql } from '../../types/duck-sql.js';

const lower = script('lower', ['VARCHAR'], 'VARCHAR', (text) => text.toLowerCase());
const upper = script('upper', ['VARCHAR'], 'VARCHAR', (text) => text.toUpperCase());

/** Letters such as ǆ have a form of their own for the start of a word. */
const DIGRAPHS: Readonly<Record<string, string>> = { ǆ: 'ǅ', ǉ: 'ǈ', ǌ: 'ǋ', ǳ: 'ǲ' };

function titled(word: string): string {
  const [letter = ''] = word;
  const small = letter.toLowerCase();
  // The capital of ß is two letters, of which only the first stays one.
  const [capital = '', ...more] = letter.toUpperCase();
  const start = DIGRAPHS[small] ?? capital + more.join('').toLowerCase();
  return start + word.toLowerCase().slice(small.length);
}

export const titleCase = script('initcap', ['VARCHAR'], 'VARCHAR', (text) =>
  text.replace(/[^ ]+/g, titled),
);

// DuckDB maps one character to one. Where Unicode's rule is another, such as for ß, a script runs.
export const lowerCase = (x: Sql): Sql =>
  duck`CASE WHEN contains(${x}, 'İ') OR contains(${x}, 'Σ') THEN ${lower(x)} ELSE lower(${x}) END`;

export const upperCase = (x: Sql): Sql =>
  duck`CASE WHEN regexp_matches(${x}, '[ßŉǰΐΰևẖ-ẚ\x{1f50}-\x{1ffc}\x{fb00}-\x{fb17}]') THEN ${upper(x)} ELSE upper(${x}) END`;
