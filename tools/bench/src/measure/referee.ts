import { join } from 'node:path';
import type { Dataset } from '../data/dataset.js';
import { kept } from '../data/folders.js';
import type { Answer, Query, Row } from '../engines/protocol.js';
import { type Engine, withSql } from '../engines/registry.js';
import { quote } from '../engines/sql.js';
import { agrees, matcherOf } from './answers.js';
import { escapeRegex, FIRST_ROWS, withoutCounted } from './probes.js';

export interface Claim {
  readonly engine: Pick<Engine, 'name' | 'isTextOnly'>;
  readonly query: Query;
  readonly answer: Answer;
}

/** Throws unless every answer is the one that an untimed scan by DuckDB gives. */
export async function checkAnswers(data: Dataset, claims: readonly Claim[]): Promise<void> {
  const rare = await rowsOfLookups(data);
  const named = await rowsNamedIn(data, claims);
  const counts = await countsFor(data, claims);
  const known = new Map<string, Row[]>();
  const matching = (query: Query): Row[] => {
    const matcher = matcherOf(query);
    const rows =
      known.get(String(matcher)) ??
      (query.returns === 'first' ? named : rare).filter((row) =>
        matcher.test(row[data.columnAt] ?? ''),
      );
    known.set(String(matcher), rows);
    return rows;
  };

  for (const { engine, query, answer } of claims) {
    const visible = (row: Row): Row => (engine.isTextOnly ? [row[data.columnAt] ?? null] : row);
    const expected =
      query.returns === 'count'
        ? (counts[conditionOf(data, query)] ?? NaN)
        : matching(query).map(visible);
    if (agrees(answer, expected, query.limit)) continue;
    const [given, wanted] = [answer, expected].map((a) => JSON.stringify(a).slice(0, 500));
    throw new Error(
      `${engine.name} is wrong on ${JSON.stringify(query)}.\nIt gave ${given}\nand not ${wanted}`,
    );
  }
}

/** Every row that holds the literal of any lookup, in any case. One scan finds them all. */
function rowsOfLookups(data: Dataset): Promise<Row[]> {
  const literals = Object.values(withoutCounted(data.patterns)).flat();
  const anyOfThem = quote(`(?i)${literals.map(escapeRegex).join('|')}`);
  const sql = `SELECT * FROM logs WHERE regexp_matches(${data.column}, ${anyOfThem})`;
  return kept(join(data.keep, 'right-rows'), sql, () => withSql(data, (run) => run(sql)));
}

/** For answers with a limit: the rows with a text that was given, and enough others to fill one. */
async function rowsNamedIn(data: Dataset, claims: readonly Claim[]): Promise<Row[]> {
  const limited = claims.filter(({ query }) => query.returns === 'first');
  if (limited.length === 0) return [];
  const texts = limited.flatMap(({ engine, answer }) =>
    (answer as Row[]).map((row) => quote(row[engine.isTextOnly ? 0 : data.columnAt] ?? '')),
  );
  const others = [...new Set(limited.map(({ query }) => conditionOf(data, query)))].map(
    (condition) => `UNION (SELECT * FROM logs WHERE ${condition} LIMIT ${FIRST_ROWS})`,
  );
  const given = `SELECT * FROM logs WHERE ${data.column} IN (${["''", ...new Set(texts)].join(', ')})`;
  return withSql(data, (run) => run([given, ...others].join(' ')));
}

/** By their conditions. */
async function countsFor(data: Dataset, claims: readonly Claim[]): Promise<Record<string, number>> {
  const counted = claims.filter(({ query }) => query.returns === 'count');
  const conditions = [...new Set(counted.map(({ query }) => conditionOf(data, query)))];
  if (conditions.length === 0) return {};
  const sql = `SELECT ${conditions.map((condition) => `count_if(${condition})`).join(', ')} FROM logs`;
  const [counts = []] = await withSql(data, (run) => run(sql));
  return Object.fromEntries(conditions.map((condition, at) => [condition, Number(counts[at])]));
}

function conditionOf({ column }: Dataset, { pattern, form }: Query): string {
  const text = (value: string): string => (form === 'plain' ? value : `lower(${value})`);
  return `contains(${text(column)}, ${text(quote(pattern))})`;
}
