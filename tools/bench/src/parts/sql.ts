import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Dataset } from '../data/dataset.js';
import type { Query, Row } from '../engines/protocol.js';
import { startLakegrep, startSql, withSql } from '../engines/registry.js';
import { quote } from '../engines/sql.js';
import { prepareLakegrep } from '../measure/builds.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { timed } from '../process/serve.js';
import { table } from '../report/markdown.js';
import { atMost, judge, judgeEach } from '../report/targets.js';
import { duration, mebibytes, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 7;
const MEMORY_LIMIT = '300MB';

/** Each means the same in both dialects. */
const AGGREGATES: Readonly<Record<string, string>> = {
  'by service and level':
    'SELECT service, level, count(*) FROM logs GROUP BY service, level ORDER BY service, level',
  'by hour':
    "SELECT date_trunc('hour', ts) AS h, count(DISTINCT host) FROM logs GROUP BY h ORDER BY h",
  'of the text':
    'SELECT level, sum(length(message)), max(id) FROM logs GROUP BY level ORDER BY level',
};

/**
 * lakegrep's session is in UTC and does no arithmetic of time zones. DuckDB would do it for each row
 * of an instant, so it is given the same times with no zone.
 */
const inUtc = (query: string): string => query.replace(/\bts\b/g, 'make_timestamp(epoch_us(ts))');

const LARGE = {
  'Every row, through an expression': 'SELECT id + 1, message FROM logs',
  'Every row, sorted by its text': 'SELECT id, message FROM logs ORDER BY message',
  'The table joined to itself':
    'SELECT a.message FROM logs a JOIN logs b ON a.id = b.id AND a.message = b.message',
};

/** The times of SQL, and of what it is held against. */
type Pair = Record<'sql' | 'other', number[]>;
type Place = { folder: string; home: string };

interface Figures {
  readonly lookups: Record<'search' | 'LIKE', Pair>;
  readonly aggregates: Record<string, Pair>;
  readonly large: { what: string; ms: number; rows: number; peak: number }[];
}

const slowdown = ({ sql, other }: Pair): number => median(sql) / median(other);

export const sql: Part<Figures> = {
  name: 'sql',
  title: 'SQL',

  async measure({ logs, scratch }) {
    const { data, folder } = await prepareLakegrep(await logs(), join(scratch, 'table'));
    const place = { folder, home: join(scratch, 'home') };
    const lookups = {
      search: await timeLookups(data, place, (id) => `search(message, ${quote(id)})`),
      LIKE: await timeLookups(data, place, (id) => `message LIKE ${quote(`_%${id}%`)}`),
    };
    const large: Figures['large'] = [];
    for (const [what, query] of Object.entries(LARGE))
      large.push({ what, ...(await drain(data, place, query)) });
    return { lookups, aggregates: await timeAggregates(data, place), large };
  },

  describe({ lookups, aggregates, large }) {
    const row = (what: string, against: string, pair: Pair): string[] => [
      what,
      duration(median(pair.sql)),
      `${against}, ${duration(median(pair.other))}`,
      ratio(slowdown(pair)),
    ];
    const times = [
      row('A UUID, by `search`', 'the library', lookups.search),
      row("A UUID, by `LIKE '_%…%'`, which DuckDB confirms", 'the library', lookups.LIKE),
      ...Object.entries(aggregates).map(([what, pair]) =>
        row(`An aggregate ${what}`, 'DuckDB', pair),
      ),
    ];
    const sizes = large.map(({ what, rows, ms, peak }) => [
      what,
      whole(rows),
      duration(ms),
      mebibytes(peak),
    ]);
    return [
      'Medians, in warm processes that take turns.',
      table(['Query', 'In SQL', 'Against', 'Ratio'], times),
      `With a memory limit of ${MEMORY_LIMIT}, each in a new process:`,
      table(['Query', 'Rows', 'Time', 'Peak memory'], sizes),
    ].join('\n\n');
  },

  targets: ({ lookups, aggregates }) => [
    judge('SQL: a UUID, time against the library', slowdown(lookups.search), atMost(2, ratio)),
    judgeEach(
      'SQL: an aggregate, time against DuckDB',
      Object.keys(aggregates),
      (what) => slowdown(aggregates[what] ?? { sql: [], other: [] }),
      atMost(1.5, ratio),
    ),
  ],
};

function timeLookups(
  data: Dataset,
  place: Place,
  condition: (id: string) => string,
): Promise<Pair> {
  return withRunning(startSql(), (session) =>
    withRunning(startLakegrep(), async (library) => {
      await Promise.all([
        session.call('attach', place),
        library.call('attach', { data, ...place }),
      ]);
      const pair = { sql: [], other: [] } as Pair;
      const uuids = data.patterns.uuid ?? [];
      for (const pattern of [...(data.warmUp.uuid ?? []), ...uuids]) {
        const query: Query = { pattern, form: 'plain', returns: 'rows', limit: null };
        const ours = await session.call('sql', {
          sql: `SELECT * FROM logs WHERE ${condition(pattern)}`,
        });
        const theirs = await library.call('ask', { query });
        checkSame(pattern, ours.rows, theirs.answer);
        if (!uuids.includes(pattern)) continue;
        pair.sql.push(ours.ms);
        pair.other.push(theirs.ms);
      }
      return pair;
    }),
  );
}

function timeAggregates(data: Dataset, place: Place): Promise<Figures['aggregates']> {
  return withRunning(startSql(), (session) =>
    withSql(data, async (duckdb) => {
      await session.call('attach', place);
      const pairs: Figures['aggregates'] = {};
      for (const [what, query] of Object.entries(AGGREGATES)) {
        const pair: Pair = (pairs[what] = { sql: [], other: [] });
        for (let round = 0; round <= ROUNDS; round++) {
          const ours = await session.call('sql', { sql: query });
          const { ms, answer: theirs } = await timed(() => duckdb(inUtc(query)));
          checkSame(query, ours.rows, theirs);
          // The first round warms both.
          if (round === 0) continue;
          pair.sql.push(ours.ms);
          pair.other.push(ms);
        }
      }
      return pairs;
    }),
  );
}

function drain(
  data: Dataset,
  place: Place,
  query: string,
): Promise<Omit<Figures['large'][number], 'what'>> {
  return withRunning(startSql(), async (session) => {
    await session.call('attach', { ...place, memoryLimit: MEMORY_LIMIT });
    const { ms, answer: rows } = await session.call('drain', { sql: query });
    if (rows !== data.rows) throw new Error(`${query} gave ${rows} rows.`);
    return { ms, rows, peak: await session.call('peak', {}) };
  });
}

function checkSame(what: string, ours: readonly Row[], theirs: unknown): void {
  if (ours.length === 0 || !isDeepStrictEqual(ours, theirs))
    throw new Error(`The answers differ for ${what}.`);
}
