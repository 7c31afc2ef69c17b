import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { startLayoutWriter, startRivalWriter } from '@lakegrep/peers';
import type { Dataset } from '../data/dataset.js';
import { filesIn, linkTable, pageIn } from '../data/folders.js';
import { startSql, withSql } from '../engines/registry.js';
import { quote } from '../engines/sql.js';
import { type Cost, medianCost } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { table } from '../report/markdown.js';
import { atMost, judgeEach } from '../report/targets.js';
import { duration, mebibytes, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 3;
const SMALL_FILES = 200;
/** Memory is measured again on a table that holds the rows this many times. */
const LARGER = 3;

const DIGEST = `SELECT count(*), sum(id), sum(unix_seconds(ts)), count(DISTINCT md5(concat_ws('|', id, level, service, host, message, error_detail))), sum(length(message)) FROM logs`;

interface Change {
  /** The table that it starts from. */
  readonly start: string;
  readonly sql: string;
  /** The same for deltalake. */
  readonly rival: readonly [operation: string, args: Record<string, unknown>];
}

type Figures = Record<string, { ours: Cost[]; theirs: Cost[]; larger: Cost }>;

const slowdown = ({ ours, theirs }: Figures[string]): number =>
  medianCost(ours, 'ms') / medianCost(theirs, 'ms');

export const writes: Part<Figures> = {
  name: 'writes',
  title: 'Changing a table',
  isSlow: true,

  async measure({ logs, scratch }) {
    const data = await logs();
    await pageIn(data.location);
    const changes = await prepare(data, join(scratch, 'once'), 1);
    const larger = await prepare(data, join(scratch, 'larger'), LARGER);
    const ours = join(scratch, 'ours');
    const theirs = join(scratch, 'theirs');
    const figures: Figures = {};
    for (const [name, change] of Object.entries(changes)) {
      const costs = { ours: [] as Cost[], theirs: [] as Cost[] };
      for (let round = 0; round < ROUNDS; round++) {
        costs.ours.push(await runOurs(change, ours));
        costs.theirs.push(await runTheirs(change, theirs));
      }
      if (!isDeepStrictEqual(await digestOf(ours), await digestOf(theirs)))
        throw new Error(`The tables differ after ${name}.`);
      figures[name] = { ...costs, larger: await runOurs(larger[name] ?? change, ours) };
    }
    return figures;
  },

  describe(figures) {
    const rows = Object.entries(figures).map(([name, each]) => [
      name,
      duration(medianCost(each.ours, 'ms')),
      duration(medianCost(each.theirs, 'ms')),
      ratio(slowdown(each)),
      mebibytes(medianCost(each.ours, 'peak')),
      mebibytes(medianCost(each.theirs, 'peak')),
      `${duration(each.larger.ms)}, ${mebibytes(each.larger.peak)}`,
    ]);
    const heading = [
      'Change',
      'lakegrep',
      'deltalake',
      'Ratio',
      'Peak memory',
      "deltalake's",
      `With ${LARGER} times the rows`,
    ];
    return [
      `Medians of ${ROUNDS} rounds, each in a new process, with both engines' defaults and no deletion vectors. The append reads every row from Parquet. The DELETE takes one row in 1,000, and the MERGE updates one in 100 and adds half as many, so both rewrite every file. The OPTIMIZE joins ${whole(SMALL_FILES)} files.`,
      table(heading, rows),
    ].join('\n\n');
  },

  targets: (figures) => [
    judgeEach(
      'Changing a table, time against deltalake',
      Object.keys(figures),
      (name) => (figures[name] ? slowdown(figures[name]) : NaN),
      atMost(1.5, ratio),
    ),
    judgeEach(
      `Changing a table, memory at ${LARGER} times the rows`,
      Object.keys(figures),
      (name) =>
        figures[name] ? figures[name].larger.peak / medianCost(figures[name].ours, 'peak') : NaN,
      atMost(1.25, ratio),
    ),
  ],
};

/** Makes the tables and sources, with the reference rows `copies` times over. */
async function prepare(
  data: Dataset,
  folder: string,
  copies: number,
): Promise<Record<string, Change>> {
  const small = join(folder, 'small');
  const source = join(folder, 'source.parquet');
  const start = join(folder, 'table');
  const files = Array.from({ length: copies }, () => data.files).flat();
  await linkTable(data.location, start);
  await withRunning(startRivalWriter(), async (writer) => {
    for (let copy = 1; copy < copies; copy++)
      await writer.call('append', { table: start, files: data.files });
  });
  await withRunning(startLayoutWriter(), async (writer) => {
    await writer.call('cut', { files, rows: Math.ceil(data.rows / SMALL_FILES) });
    await writer.call('write_slices', { table: small });
  });
  const changed = `SELECT * REPLACE ('corrected: ' || message AS message) FROM logs WHERE id % 100 = 3`;
  const added = `SELECT * REPLACE (id + ${data.rows} AS id) FROM logs WHERE id % 200 = 5`;
  await withSql(data, (run) => run(`COPY (${changed} UNION ALL ${added}) TO ${quote(source)}`));

  const where = 'id % 1000 = 7';
  return {
    Append: {
      start,
      sql: `INSERT INTO logs SELECT * FROM delta.\`${start}\``,
      rival: ['append', { files: await parquetIn(start) }],
    },
    DELETE: { start, sql: `DELETE FROM logs WHERE ${where}`, rival: ['delete', { where }] },
    MERGE: {
      start,
      sql: `MERGE INTO logs t USING parquet.\`${source}\` s ON t.id = s.id WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *`,
      rival: ['merge', { files: [source] }],
    },
    OPTIMIZE: { start: small, sql: 'OPTIMIZE logs', rival: ['optimize', {}] },
  };
}

async function runOurs({ start, sql }: Change, folder: string): Promise<Cost> {
  await linkTable(start, folder);
  return withRunning(startSql(), async (session) => {
    await session.call('attach', { folder, home: `${folder}-home` });
    const { ms } = await session.call('sql', { sql });
    return { ms, peak: await session.call('peak', {}) };
  }).finally(() => rm(`${folder}-home`, { recursive: true, force: true }));
}

async function runTheirs(
  { start, rival: [operation, args] }: Change,
  folder: string,
): Promise<Cost> {
  await linkTable(start, folder);
  return withRunning(startRivalWriter(), async (writer) => ({
    ms: Number(await writer.call(operation, { table: folder, ...args })),
    peak: Number(await writer.call('peak', {})),
  }));
}

function digestOf(folder: string): Promise<unknown> {
  return withRunning(startSql(), async (session) => {
    await session.call('attach', { folder, home: `${folder}-home` });
    return (await session.call('sql', { sql: DIGEST })).rows;
  });
}

async function parquetIn(folder: string): Promise<string[]> {
  return (await filesIn(folder))
    .filter((name) => /^[^_].*\.parquet$/.test(name))
    .map((name) => join(folder, name));
}
