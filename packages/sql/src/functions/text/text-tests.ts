// LIKE, contains and similar predicates, each with the test that an index can answer.
import { LakegrepError } from '@lakegrep/core';
import { needleFor, type ScanTest, textTest, UNKNOWN } from '../../compile/scan-test.js';
import { typed, type Value } from '../../compile/value.js';
import { script } from '../../engine/scripts.js';
import { duck, joinSql, quote, quotedText, type Sql } from '../../types/duck-sql.js';
import { BOOLEAN } from '../../types/sql-type.js';
import { constantArgument, type Library, type Scalar, takes } from '../definition.js';
import { lowerCase } from './letter-case.js';
import { literally } from '../regex/regex-translation.js';

/** A LIKE pattern: runs of plain text, with a wildcard between each two. */
interface LikePattern {
  readonly runs: readonly string[];
  readonly wildcards: readonly string[];
}

/** DuckDB searches only text. A space after each byte keeps a match from starting inside one. */
const spacedHex = ({ sql }: Value): Sql => duck`regexp_replace(hex(${sql}), '..', '\0 ', 'g')`;

const affix =
  (name: 'contains' | 'starts_with' | 'ends_with'): Scalar =>
  (call) => {
    if (call.args.every(({ type }) => type.kind === 'binary'))
      return typed(duck`${name}(${joinSql(takes(call, 'any', 'any').map(spacedHex))})`, BOOLEAN);
    const [value, { sql, constant }] = takes(call, 'string', 'string');
    const test = constant
      ? textTest(value.source, needleFor(constant), name === 'contains')
      : undefined;
    return { sql: duck`${name}(${value.sql}, ${sql})`, type: BOOLEAN, test };
  };

function parseLike(pattern: string, escape: string): LikePattern {
  const runs: string[] = [];
  const wildcards: string[] = [];
  let run = '';
  const characters = pattern[Symbol.iterator]();
  for (const character of characters) {
    if (character === escape) run += escaped(characters.next().value ?? '', pattern, escape);
    else if (character === '%' || character === '_') {
      runs.push(run);
      wildcards.push(character);
      run = '';
    } else run += character;
  }
  return { runs: [...runs, run], wildcards };
}

function escaped(character: string, pattern: string, escape: string): string {
  if (['%', '_', escape].includes(character)) return character;
  const detail = `In the pattern ${quotedText(pattern)}, ${escape} must be followed by %, _ or itself.`;
  throw new LakegrepError('INVALID_FORMAT', detail);
}

function regexFor({ runs, wildcards }: LikePattern): string {
  const gaps = wildcards.map((wildcard) => (wildcard === '%' ? '.*' : '.'));
  return `(?s)${runs.map((run, at) => literally(run) + (gaps[at] ?? '')).join('')}`;
}

const regexOfLike = script('like', ['VARCHAR', 'VARCHAR'], 'VARCHAR', (pattern, escape) =>
  regexFor(parseLike(pattern, escape)),
);

// DuckDB's LIKE is quick for plain text between % signs. Beyond that it backtracks, so RE2 is used.
function likeConstant(x: Sql, like: LikePattern): Sql {
  const isPlain = !like.wildcards.includes('_') && !like.runs.some((run) => /[%_]/.test(run));
  return isPlain
    ? duck`${x} LIKE ${quote(like.runs.join('%'))}`
    : duck`regexp_full_match(${x}, ${quote(regexFor(like))})`;
}

function likeVarying(x: Sql, pattern: Sql, escape: Sql): Sql {
  const isPlain = duck`regexp_full_match(${pattern}, '%?[^%_]*%?') AND NOT contains(${pattern}, ${escape})`;
  return duck`CASE WHEN ${isPlain} THEN ${x} LIKE ${pattern} ELSE regexp_full_match(${x}, ${regexOfLike(pattern, escape)}) END`;
}

function likeTest({ source }: Value, { runs, wildcards }: LikePattern, isLoose: boolean): ScanTest {
  const texts = runs.filter(Boolean);
  const isAnywhere = !wildcards.includes('_') && runs[0] === '' && runs.at(-1) === '';
  const isExact = !isLoose && isAnywhere && texts.length === 1;
  const operands = texts.map((run) => textTest(source, needleFor(run, { isLoose }), isExact));
  return operands.length > 0 ? { kind: 'and', operands } : UNKNOWN;
}

const like: Scalar = (call) => {
  const [value, pattern, given] = takes(call, 'string', 'string', 'string?');
  const escape = (given && constantArgument(call, given, 'escape')) ?? '\\';
  if (Array.from(escape).length !== 1) {
    throw new LakegrepError('INVALID_ESCAPE_CHAR', 'ESCAPE takes a string of one character.');
  }
  const ignoresCase = call.name === 'ilike';
  const fold = (sql: Sql): Sql => (ignoresCase ? lowerCase(sql) : sql);
  const { constant } = pattern;
  if (typeof constant !== 'string') {
    return typed(likeVarying(fold(value.sql), fold(pattern.sql), quote(escape)), BOOLEAN);
  }
  const parsed = parseLike(ignoresCase ? constant.toLowerCase() : constant, escape);
  const test = likeTest(value, parsed, ignoresCase);
  return { ...typed(likeConstant(fold(value.sql), parsed), BOOLEAN), test };
};

export const textTests: Library<Scalar> = {
  contains: affix('contains'),
  startswith: affix('starts_with'),
  endswith: affix('ends_with'),
  'like ilike': like,
};
