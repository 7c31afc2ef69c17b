// DuckDB's RE2 does the work wherever it agrees with Java, and a script does the rest.
import { native } from '@lakegrep/tokenizer-native/internal';
import { mismatch } from '../../compile/coercion.js';
import { needleFor, type ScanTest, textTest, UNKNOWN } from '../../compile/scan-test.js';
import { text, typed, type Value } from '../../compile/value.js';
import { ifCopiesFit } from '../../engine/large-values.js';
import { duck, LAMBDA, quote, type Sql } from '../../types/duck-sql.js';
import { arrayOf, BOOLEAN, INT, STRING } from '../../types/sql-type.js';
import { constantArgument, type Library, type Scalar, takes } from '../definition.js';
import { type JavaRegex, parseRegex } from './java-regex.js';
import * as scripts from './regex-scripts.js';
import { mayMatchNothing, translateRegex } from './regex-translation.js';

/** Builds a call that uses RE2, given the quoted pattern. Returns undefined if RE2 cannot do the job. */
type Re2Call = (re2: Sql, regex: JavaRegex) => Sql | undefined;

/**
 * Uses `quick` where RE2 agrees with Java, and `exact` elsewhere. `wanted` is the group whose text
 * is used, or `none`.
 */
function quickOr(
  exact: Sql,
  x: Sql,
  { constant }: Value,
  quick: Re2Call,
  wanted: number | 'none' = 0,
): Sql {
  if (typeof constant !== 'string') return exact;
  const regex = parseRegex(constant);
  const { pattern, unlessOn } = translateRegex(regex.root, wanted);
  const sql = quick(quote(pattern), regex);
  if (!sql || !unlessOn) return sql ?? exact;
  return duck`CASE WHEN regexp_matches(${x}, ${quote(unlessOn)}) THEN ${exact} ELSE ${sql} END`;
}

/** After an empty match, DuckDB resumes at a different offset than Java does. */
const ofEveryMatch =
  (quick: Re2Call): Re2Call =>
  (re2, regex) =>
    mayMatchNothing(regex.root) ? undefined : quick(re2, regex);

/** DuckDB supports group numbers up to 9. */
function quickGroup(regex: JavaRegex, constant: string | null | undefined): Sql | undefined {
  return /^\d$/.test(constant ?? '') && Number(constant) <= regex.groups.length
    ? duck`${Number(constant)}`
    : undefined;
}

function extracted(x: Sql, pattern: Value, group: Pick<Value, 'sql' | 'constant'>): Sql {
  const quick: Re2Call = (re2, regex) => {
    const number = quickGroup(regex, group.constant);
    return number && duck`regexp_extract(${x}, ${re2}, ${number})`;
  };
  const exact = scripts.extract(x, pattern.sql, group.sql);
  return quickOr(exact, x, pattern, quick, Number(group.constant));
}

function allExtracted(x: Sql, pattern: Value, group: Pick<Value, 'sql' | 'constant'>): Sql {
  const quick: Re2Call = (re2, regex) => {
    const number = quickGroup(regex, group.constant);
    if (!number) return undefined;
    const found = duck`regexp_extract_all(${x}, ${re2}, ${number})`;
    return duck`list_transform(${found}, ${LAMBDA} e: coalesce(e, ''))`;
  };
  return quickOr(scripts.extractAll(x, pattern.sql, group.sql), x, pattern, ofEveryMatch(quick));
}

const WHOLE_MATCH = { sql: duck`0`, constant: '0' };
const FIRST_GROUP = { sql: duck`1`, constant: '1' };

/** Java writes a group as `$1`, and RE2 as `\1`. */
function rewritten({ constant }: Value, regex: JavaRegex): Sql | undefined {
  if (typeof constant !== 'string') return undefined;
  const pieces = scripts.piecesOf(constant, regex);
  if (pieces.some((piece) => typeof piece === 'number' && piece > 9)) return undefined;
  const spelt = pieces.map((piece) =>
    typeof piece === 'number' ? `\\${piece}` : piece.replaceAll('\\', '\\\\'),
  );
  return quote(spelt.join(''));
}

/** Splits text. With a limit above 0, the last part is the rest of the text. */
function parts(x: Sql, pattern: Value, limit?: Sql): Sql {
  const quick: Re2Call = (re2, { root }) => {
    // DuckDB matches each remainder as a separate text, which changes what anchors match.
    const hasAnchor = /\\[AbB]|\(\?m:\^/.test(translateRegex(root, 0).pattern);
    return !limit && !hasAnchor ? duck`regexp_split_to_array(${x}, ${re2})` : undefined;
  };
  return quickOr(scripts.split(x, pattern.sql, limit ?? duck`0`), x, pattern, ofEveryMatch(quick));
}

function requiredText({ source }: Value, java: string): ScanTest {
  const anyOf = (texts: string[]): ScanTest => ({
    kind: 'or',
    operands: texts.map((each) => textTest(source, needleFor(each, { isLoose: true }))),
  });
  try {
    const clauses = native.requiredLiterals(
      translateRegex(parseRegex(java).root, 0).pattern,
      false,
    );
    return clauses.length > 0 ? { kind: 'and', operands: clauses.map(anyOf) } : UNKNOWN;
  } catch {
    // If Rust cannot parse the pattern, the table is scanned without a filter.
    return UNKNOWN;
  }
}

export const regexes: Library<Scalar> = {
  'rlike regexp regexp_like'(call) {
    const [value, pattern] = takes(call, 'string', 'string');
    const exact = duck`${scripts.placeOfMatch(value.sql, pattern.sql)} > 0`;
    const quick: Re2Call = (re2) => duck`regexp_matches(${value.sql}, ${re2})`;
    const sql = quickOr(exact, value.sql, pattern, quick, 'none');
    const test = pattern.constant ? requiredText(value, pattern.constant) : undefined;
    return { ...typed(sql, BOOLEAN), test };
  },
  regexp_extract(call) {
    const [{ sql }, pattern, group] = takes(call, 'string', 'string', 'integer?');
    return typed(extracted(sql, pattern, group ?? FIRST_GROUP), STRING);
  },
  regexp_extract_all(call) {
    const [{ sql }, pattern, group] = takes(call, 'string', 'string', 'integer?');
    return typed(allExtracted(sql, pattern, group ?? FIRST_GROUP), arrayOf(STRING));
  },
  regexp_substr(call) {
    const [{ sql }, pattern] = takes(call, 'string', 'string');
    return typed(duck`nullif(${extracted(sql, pattern, WHOLE_MATCH)}, '')`, STRING);
  },
  regexp_count(call) {
    const [{ sql }, pattern] = takes(call, 'string', 'string');
    return typed(duck`len(${allExtracted(sql, pattern, WHOLE_MATCH)})`, INT);
  },
  regexp_instr(call) {
    // Databricks accepts a group, but always returns the position of the whole match.
    const [{ sql }, pattern, group] = takes(call, 'string', 'string', 'integer?');
    return typed(duck`${scripts.placeOfMatch(sql, pattern.sql)} + 0 * ${group?.sql ?? 0}`, INT);
  },
  regexp_replace(call) {
    const [{ sql }, pattern, by, from] = takes(call, 'string', 'string', 'string', 'integer?');
    const position = Number(from ? (constantArgument(call, from, 'position') ?? 1) : 1);
    if (position < 1) throw mismatch('The position for regexp_replace counts from 1.');
    const atMost = duck`strlen(${sql}) + 1`;
    const checked = ifCopiesFit(
      by.sql,
      by,
      duck`len(${allExtracted(sql, pattern, WHOLE_MATCH)})`,
      atMost,
    );
    const quick: Re2Call = (re2, regex) => {
      const replacement = from ? undefined : rewritten(by, regex);
      if (!replacement) return undefined;
      const times = duck`len(regexp_extract_all(${sql}, ${re2}))`;
      return duck`regexp_replace(${sql}, ${re2}, ${ifCopiesFit(replacement, by, times, atMost)}, 'g')`;
    };
    const exact = scripts.replace(sql, pattern.sql, checked, from?.sql ?? duck`1`);
    return typed(quickOr(exact, sql, pattern, ofEveryMatch(quick)), STRING);
  },
  split(call) {
    const [{ sql }, pattern, limit] = takes(call, 'string', 'string', 'integer?');
    const isUnlimited = Number(limit?.constant ?? NaN) <= 0;
    return typed(parts(sql, pattern, isUnlimited ? undefined : limit?.sql), arrayOf(STRING));
  },
  str_to_map(call) {
    const [{ sql }, between, within] = takes(call, 'string', 'string?', 'string?');
    const pair = parts(duck`entry`, within ?? text(':'), duck`2`);
    const pairs = duck`list_transform(${parts(sql, between ?? text(','))}, ${LAMBDA} entry: ${pair})`;
    const entries = duck`list_transform(${pairs}, ${LAMBDA} e: {'key': e[1], 'value': e[2]})`;
    return typed(duck`map_from_entries(${entries})`, { kind: 'map', key: STRING, value: STRING });
  },
};
