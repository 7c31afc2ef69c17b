// One set of rows, stored in each of the ways that take a different path to an answer.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { startMoto } from '@lakegrep/peers';
import { openSession } from '@lakegrep/sql';
import { useDeltalake, useScratch } from '@lakegrep/test-kit';
import { afterAll, beforeAll, vi } from 'vitest';
import { valuesOf } from './answers.js';
import { having, pathName } from './sessions.js';

/** `LAKEGREP_SEEDS=20` tries more rows and queries than CI has time for. */
export const SEEDS = Array.from({ length: process.env.LAKEGREP_SEEDS ?? 1 }, (_, at) => at + 1);

/** Call it at the top of a test file. */
export function useLayouts() {
  const scratch = useScratch();
  const deltalake = useDeltalake();
  let moto;
  let session;
  let remoteTables = 0;
  beforeAll(async () => {
    moto = await startMoto();
    for (const [name, value] of Object.entries(moto.environment())) vi.stubEnv(name, value);
    session = openSession({ home: scratch('home') });
  });
  afterAll(() => Promise.all([session.close(), moto.stop()]));

  async function create(location, clauses, first, ...more) {
    await session.sql(`CREATE TABLE ${pathName(location)} ${clauses} AS ${first}`);
    for (const rows of more) await session.sql(`INSERT INTO ${pathName(location)} ${rows}`);
    return location;
  }

  /** A table of one file that pyarrow wrote, with no statistics in the log. */
  async function byPyarrow(rows, options) {
    const location = await create(scratch(), '', rows);
    const log = `${location}/_delta_log/${'0'.repeat(20)}.json`;
    const actions = readFileSync(log, 'utf8').trim().split('\n').map(JSON.parse);
    const { add } = actions.find((action) => action.add);
    const path = `${location}/pyarrow.parquet`;
    await deltalake('copy_parquet', { source: `${location}/${add.path}`, path, ...options });
    Object.assign(add, { path: 'pyarrow.parquet', size: statSync(path).size, stats: undefined });
    writeFileSync(log, actions.map((action) => JSON.stringify(action)).join('\n'));
    return location;
  }

  /** Gives the location of each layout by its name. */
  async function store(query) {
    const oneFile = await create(scratch(), '', query);
    const rows = `SELECT * FROM ${pathName(oneFile)}`;
    const parts = (size) =>
      Array.from({ length: 24 / size }, (_, part) => `${rows} WHERE id DIV ${size} = ${part}`);

    const surplus = `SELECT -1 - id AS id, * EXCEPT (id) FROM ${pathName(oneFile)}`;
    const [first, second] = parts(12);
    const vectors = having('enableDeletionVectors');
    const withDeletes = await create(scratch(), vectors, `${first} UNION ALL ${surplus}`, second);
    await session.sql(`DELETE FROM ${pathName(withDeletes)} WHERE id < 0`);

    return {
      'one file': oneFile,
      'many files': await create(scratch(), '', ...parts(4)),
      partitions: await create(scratch(), 'PARTITIONED BY (flag, day, below)', rows),
      'deletion vectors': withDeletes,
      "pyarrow's statistics": await byPyarrow(rows, {}),
      'small row groups': await byPyarrow(rows, { row_group_size: 3 }),
      'no statistics': await byPyarrow(rows, { write_statistics: false }),
      S3: await create(`${moto.root}/${remoteTables++}`, '', ...parts(12)),
    };
  }

  /** The rows of a query whose table `t` is at `location`. */
  const answer = async (location, query) =>
    valuesOf(await session.sql(`WITH t AS (TABLE ${pathName(location)}) ${query}`));

  return { scratch, store, answer };
}

/** Keeps the sign of a zero, and the order of the rows only where the query sorts them. */
export function linesOf(query, rows) {
  const lines = rows.map((row) => JSON.stringify(row));
  return query.includes(' LIMIT ') ? lines : lines.sort();
}
