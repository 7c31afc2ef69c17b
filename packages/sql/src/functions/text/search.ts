// The search functions. Whether a scan or DuckDB runs one, the matcher is the same.
import { LakegrepError } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { type FineNeedle, textLeaves } from '@lakegrep/core/internal/search';
import { soughtOf, termsOf } from '@lakegrep/query/internal';
import { cast } from '../../compile/casts.js';
import { mismatch } from '../../compile/coercion.js';
import { needleFor, type ScanTest, textTest } from '../../compile/scan-test.js';
import { pack } from '../../compile/sql-idioms.js';
import type { Value } from '../../compile/value.js';
import { applied, holdsNeedle } from '../../engine/native-functions.js';
import { duck, quote, quotedText, sqlOfEach } from '../../types/duck-sql.js';
import { BOOLEAN, shown, type SqlType, STRING, toField } from '../../types/sql-type.js';
import { checkCount, type FunctionCall, having, type Library, type Scalar } from '../definition.js';
import { logical } from '../operators/comparisons.js';

const MAX_PATTERNS = 5;
const MATCHES: SqlType = {
  kind: 'array',
  element: { kind: 'struct', fields: ['pattern', 'path'].map((name) => ({ name, type: STRING })) },
};

/** The result is NULL exactly when the target is NULL. */
function holds(target: Value, needle: FineNeedle): Value {
  const { sql, type, source } = target;
  const { text, ...conditions } = needle;
  const isPlain = type.kind === 'string' && !Object.values(conditions).some(Boolean);
  const test: ScanTest = textTest(source, needle, true);
  return {
    sql: isPlain ? duck`contains(${sql}, ${quote(text)})` : holdsNeedle(target, needle),
    type: BOOLEAN,
    test,
  };
}

function holdsText({ type }: Value): boolean {
  return type.kind !== 'interval' && textLeaves([toField({ name: '', type })]).length > 0;
}

function checkedTarget({ name }: FunctionCall, value: Value): Value {
  if (value.type.kind === 'void') return cast(value, STRING);
  if (holdsText(value)) return value;
  throw mismatch(
    `${name} searches a STRING, a VARIANT or a type that contains one, not ${shown(value.type)}.`,
  );
}

function literalText({ name }: FunctionCall, value: Value | undefined, what: string): string {
  if (value?.type.kind === 'string' && typeof value.constant === 'string') return value.constant;
  throw mismatch(`The ${what} of ${name} must be a string literal that is not NULL.`);
}

function option<const T extends string>(
  call: FunctionCall,
  key: string,
  choices: readonly [T, ...T[]],
): T {
  const given = call.named.get(key);
  const text = given ? literalText(call, given, key) : choices[0];
  const choice = choices.find((each) => each === text.toLowerCase());
  if (choice) return choice;
  const detail = `The ${key} of ${call.name} must be ${choices.map(quotedText).join(' or ')}, not ${quotedText(text)}.`;
  throw new LakegrepError('INVALID_PARAMETER_VALUE', detail);
}

/** Each word must be in some target. SQL's AND and OR then give the three-valued result. */
const search: Scalar = (call) => {
  checkCount(call, 2, Infinity);
  const pattern = literalText(call, call.args.at(-1), 'pattern');
  const targets = call.args.slice(0, -1).map((value) => checkedTarget(call, value));
  const unique = [...new Map(targets.map((target) => [target.sql.text, target])).values()];
  const mode = option(call, 'mode', ['substring', 'word']);
  const terms = termsOf(pattern, { mode, ignoreCase: call.name === 'isearch' });
  return logical(
    'and',
    terms.map(({ needle }) =>
      logical(
        'or',
        unique.map((target) => holds(target, needle)),
      ),
    ),
  );
};

const searchOneValue: Scalar = (call) => {
  checkCount(call, 2, 1 + MAX_PATTERNS);
  const [target, ...patterns] = call.args as [Value, ...Value[]];
  const ignoreCase = option(call, 'case', ['sensitive', 'insensitive']) === 'insensitive';
  const isPhrase = call.name === 'search_word';
  const [first, ...beside] = patterns.map((value) => {
    const text = literalText(call, value, 'pattern');
    termsOf(text, {});
    if (!isPhrase || /[\p{L}\p{N}]/u.test(text)) return needleFor(text, { ignoreCase, isPhrase });
    const detail = `The pattern ${JSON.stringify(text)} contains no word. Use search_substring instead.`;
    throw new LakegrepError('SEARCH_INVALID_WORD_PATTERN', detail);
  }) as [FineNeedle, ...FineNeedle[]];
  return holds(checkedTarget(call, target), beside.length > 0 ? { ...first, beside } : first);
};

/** The targets of `search_any` or `search_matches`, and its patterns as one needle. */
function listSearch(call: FunctionCall): { targets: Value[]; needle: FineNeedle } {
  if (!call.patterns) checkCount(call, 2, Infinity);
  const ignoreCase = option(call, 'case', ['sensitive', 'insensitive']) === 'insensitive';
  const whole = call.named.get('whole');
  if (whole && (whole.type.kind !== 'boolean' || typeof whole.constant !== 'string'))
    throw mismatch(`The option whole of ${call.name} must be true or false.`);
  const { list } = soughtOf(call.patterns, { ignoreCase, whole: whole?.constant === 'true' });
  const targets = call.args.map((value) => checkedTarget(call, value));
  return { targets, needle: call.compilation.keepList(present(list)) };
}

const searchAny: Scalar = (call) => {
  const { targets, needle } = listSearch(call);
  return logical(
    'or',
    targets.map((target) => holds(target, needle)),
  );
};

const searchMatches: Scalar = (call) => {
  const { targets: values, needle } = listSearch(call);
  const fields = values.map(({ type }, at) => ({ name: `f${at}`, type }));
  const targets = fields.map((field, at) => ({
    label: call.labels[at] ?? `_${at + 1}`,
    type: toField(field).type,
  }));
  const row: Value = { sql: pack(sqlOfEach(values)), type: { kind: 'struct', fields } };
  return { sql: applied('matches', { name: 'matches', needle, targets }, row), type: MATCHES };
};

const LISTED = { named: ['case', 'whole'], takesPatterns: true, starTakes: holdsText };

export const searches: Library<Scalar> = {
  'search isearch': having({ named: ['mode'], starTakes: holdsText }, search),
  'search_substring search_word': having({ named: ['case'] }, searchOneValue),
  search_any: having(LISTED, searchAny),
  search_matches: having(LISTED, searchMatches),
};
