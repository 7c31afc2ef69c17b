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
import { atMost, judgeEach, under } from '../report/targets.js';
import { duration, mebibytes, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 7;
/** Memory is measured again with this many times the input, in one load. */
const LARGER = 4;
const WAYS = ['As columns', 'As one VARIANT'] as const;
const RIVAL = 'DuckDB, as columns';

type Way = (typeof WAYS)[number];

interface Figures {
  readonly rows: number;
  readonly bytes: number;
  readonly rounds: Record<Way | typeof RIVAL, Cost[]>;
  readonly larger: Partial<Record<Way, Cost>>;
}

const peakOf = (costs: readonly Cost[]): number => Math.max(...costs.map(({ peak }) => peak));
const slowdown = ({ rounds }: Figures, way: Way): number =>
  medianCost(rounds[way], 'ms') / medianCost(rounds[RIVAL], 'ms');

export const loading: Part<Figures> = {
  name: 'loading',
  title: 'Loading',
  isSlow: true,

  async measure({ rows, scratch }) {
    const [folder, copy] = [join(scratch, 'input'), join(scratch, 'copy.parquet')];
    const source = join(folder, 'logs.jsonl');
    await mkdir(folder);
    await writeWorkload(source, rows, SEED);

    const rounds: Figures['rounds'] = { 'As columns': [], 'As one VARIANT': [], [RIVAL]: [] };
    for (let round = 0; round < ROUNDS; round++) {
      rounds[RIVAL].push(await runTheirs(source, copy));
      for (const way of WAYS)
        rounds[way].push(await runOurs(way, source, join(scratch, way), rows));
    }
    await checkAgree(copy, scratch);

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
    const ours = WAYS.map((way) => [
      way,
      ...costs(rounds[way]),
      ratio(slowdown(figures, way)),
      larger[way] ? costs([larger[way]]).join(', ') : '',
    ]);
    return [
      `${whole(rows)} rows in ${mebibytes(bytes)} of JSON Lines, with no schema given, into Parquet with Snappy. Times are medians of ${ROUNDS} rounds, each in a new process. DuckDB runs \`COPY (FROM read_json(…)) TO\` one file.`,
      table(
        ['', 'Time', 'Peak memory', 'Against DuckDB', `With ${LARGER} times the input`],
        [...ours, [RIVAL, ...costs(rounds[RIVAL]), '', '']],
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
    judgeEach(
      'Loading, peak memory',
      WAYS,
      (way) => Math.max(peakOf(figures.rounds[way]), figures.larger[way]?.peak ?? NaN),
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

async function runTheirs(source: string, copy: string): Promise<Cost> {
  await rm(copy, { force: true });
  const sql = `COPY (FROM read_json(${quote(source)})) TO ${quote(copy)} (COMPRESSION snappy)`;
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
