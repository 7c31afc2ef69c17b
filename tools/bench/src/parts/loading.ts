import { link, mkdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { SEED } from '../data/reference-table.js';
import { writeWorkload } from '../data/workload.js';
import { startDuckDb, startLoader, startSql } from '../engines/registry.js';
import { quote } from '../engines/sql.js';
import { type Cost, medianCost } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { table } from '../report/markdown.js';
import { atMost, judge, judgeEach, under, yardstick } from '../report/targets.js';
import { duration, mebibytes, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 7;
/** Memory is measured again with this many times the input, in one load. */
const LARGER = 4;
const WAYS = ['As columns', 'As one VARIANT'] as const;

type Way = (typeof WAYS)[number];

/** What DuckDB copies to a Parquet file, to do the same job. */
const RIVALS: Record<Way, (source: string) => string> = {
  'As columns': (source) => `FROM read_json(${source})`,
  'As one VARIANT': (source) => `SELECT json::VARIANT AS v FROM read_ndjson_objects(${source})`,
};

interface Figures {
  readonly rows: number;
  readonly bytes: number;
  readonly rounds: Record<Way, Record<'ours' | 'theirs', Cost[]>>;
  readonly larger: Partial<Record<Way, Cost>>;
}

const peakOf = (costs: readonly Cost[]): number => Math.max(...costs.map(({ peak }) => peak));
const slowdown = ({ rounds }: Figures, way: Way, theirWay = way): number =>
  medianCost(rounds[way].ours, 'ms') / medianCost(rounds[theirWay].theirs, 'ms');

export const loading: Part<Figures> = {
  name: 'loading',
  title: 'Loading',
  isSlow: true,

  async measure({ rows, scratch }) {
    const folder = join(scratch, 'input');
    const copyOf = (way: Way): string => join(scratch, `${way}.parquet`);
    const source = join(folder, 'logs.jsonl');
    await mkdir(folder);
    await writeWorkload(source, rows, SEED);

    const rounds: Figures['rounds'] = {
      'As columns': { ours: [], theirs: [] },
      'As one VARIANT': { ours: [], theirs: [] },
    };
    for (let round = 0; round < ROUNDS; round++) {
      for (const way of WAYS) {
        rounds[way].theirs.push(await runTheirs(way, source, copyOf(way)));
        rounds[way].ours.push(await runOurs(way, source, join(scratch, way), rows));
      }
    }
    await checkAgree(copyOf('As columns'), scratch);

    for (let more = 1; more < LARGER; more++) await link(source, join(folder, `${more}.jsonl`));
    const larger: Figures['larger'] = {};
    for (const way of WAYS)
      larger[way] = await runOurs(way, folder, join(scratch, way), LARGER * rows);
    return { rows, bytes: (await stat(source)).size, rounds, larger };
  },

  describe(figures) {
    const { rows, bytes, rounds, larger } = figures;
    const costs = (all: readonly Cost[]): string[] => [
      duration(medianCost(all, 'ms')),
      mebibytes(peakOf(all)),
    ];
    const lines = WAYS.map((way) => [
      way,
      ...costs(rounds[way].ours),
      ...costs(rounds[way].theirs),
      ratio(slowdown(figures, way)),
      larger[way] ? costs([larger[way]]).join(', ') : '',
    ]);
    return [
      `${whole(rows)} rows in ${mebibytes(bytes)} of JSON Lines, with no schema given, into Parquet with Snappy. Times are medians of ${ROUNDS} rounds, each in a new process. DuckDB runs \`COPY (FROM read_json(…)) TO\` one file, or the same with each line cast to a VARIANT, which it also shreds.`,
      table(
        [
          '',
          'Time',
          'Peak memory',
          "DuckDB's time",
          "DuckDB's peak",
          'Ratio',
          `With ${LARGER} times the input`,
        ],
        lines,
      ),
    ].join('\n\n');
  },

  targets: (figures) => [
    judgeEach(
      'Loading, time against DuckDB',
      WAYS,
      (way) => slowdown(figures, way),
      atMost(1, ratio),
    ),
    judge(
      yardstick('Loading as one VARIANT, time against DuckDB loading columns'),
      slowdown(figures, 'As one VARIANT', 'As columns'),
      atMost(1, ratio),
    ),
    judgeEach(
      'Loading, peak memory',
      WAYS,
      (way) => Math.max(peakOf(figures.rounds[way].ours), figures.larger[way]?.peak ?? NaN),
      under(2 ** 30, mebibytes),
    ),
  ],
};

async function runOurs(way: Way, source: string, into: string, rows: number): Promise<Cost> {
  await rm(into, { recursive: true, force: true });
  const options = { into, ...(way === 'As one VARIANT' && { singleVariantColumn: 'v' }) };
  return withRunning(startLoader(), async (loader) => {
    const { ms, answer } = await loader.call('load', { source, options });
    if (answer !== rows) throw new Error(`lakegrep loaded ${answer} of ${rows} rows.`);
    return { ms, peak: await loader.call('peak', {}) };
  });
}

async function runTheirs(way: Way, source: string, copy: string): Promise<Cost> {
  await rm(copy, { force: true });
  const sql = `COPY (${RIVALS[way](quote(source))}) TO ${quote(copy)} (COMPRESSION snappy)`;
  return withRunning(startDuckDb(), async (duckdb) => ({
    ms: await duckdb.call('time', { sql }),
    peak: await duckdb.call('peak', {}),
  }));
}

/** Every value of every row goes into a sum, which all three results must share. */
async function checkAgree(copy: string, scratch: string): Promise<void> {
  const digest = (from: string, get: (name: string, type: string) => string): string => {
    const texts = ['level', 'service', 'host', 'message', 'error_detail'];
    const values = [
      get('id', 'bigint'),
      `unix_micros(${get('ts', 'timestamp')})`,
      ...texts.map((name) => get(name, 'string')),
    ];
    return `SELECT count(*), sum(bigint(conv(left(md5(concat_ws('|', ${values.join(', ')})), 8), 16, 10))) FROM ${from}`;
  };
  const plain = (name: string, type: string): string => `${name}::${type}`;
  const queries = [
    digest(`parquet.\`${copy}\``, plain),
    digest('logs', plain),
    digest(`delta.\`${join(scratch, 'As one VARIANT')}\``, (name, type) => `v:${name}::${type}`),
  ];
  await withRunning(startSql(), async (session) => {
    await session.call('attach', {
      folder: join(scratch, 'As columns'),
      home: join(scratch, 'home'),
    });
    const digests: unknown[] = [];
    for (const sql of queries) digests.push((await session.call('sql', { sql })).rows);
    if (!digests.every((each) => isDeepStrictEqual(each, digests[0])))
      throw new Error(`The loaded rows differ: ${JSON.stringify(digests)}.`);
  });
}
