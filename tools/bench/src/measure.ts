import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual, promisify } from 'node:util';
import type { Table } from '@lakegrep/query';
import type { Engine, Row } from './engine.js';
import type { LakegrepEngine } from './lakegrep-engine.js';

export interface BuildFigures {
  /** Of whole processes, start-up included. */
  readonly times: readonly number[];
  readonly peakBytes: number;
  readonly indexBytes: number;
}

export interface ClassFigures {
  readonly name: string;
  readonly returns: 'rows' | 'count';
  readonly ours: readonly number[];
  readonly duckdb: readonly number[];
  readonly sharesRead: readonly number[];
}

const INDEX = 'bench_idx';
const BUILDS = 3;
/** These match so many rows that their number is the answer. */
const COUNTED = ['common', 'short'];

export async function measureBuild(table: Table, location: string): Promise<BuildFigures> {
  const script = fileURLToPath(new URL('build-once.js', import.meta.url));
  const [times, peaks] = [new Array<number>(), new Array<number>()];
  for (let run = 0; run < BUILDS; run++) {
    await table.dropIndex(INDEX, { ifExists: true });
    const build = await timed(() =>
      promisify(execFile)(process.execPath, [script, location, INDEX]),
    );
    times.push(build.ms);
    peaks.push(Number(build.answer.stdout));
  }
  const { indexBytes } = await table.describeIndex(INDEX);
  return { times, peakBytes: Math.max(...peaks), indexBytes };
}

/** Times each pattern once on each engine, and throws if their answers differ. */
export async function measureClass(
  name: string,
  patterns: readonly string[],
  ours: LakegrepEngine,
  duckdb: Engine,
): Promise<ClassFigures> {
  const returns = COUNTED.includes(name) ? 'count' : 'rows';
  const ask = (engine: Engine, pattern: string): Promise<Timed<Row[] | number>> =>
    timed<Row[] | number>(() => engine[returns](pattern));

  const [mine, theirs] = [new Array<Timed<Row[] | number>>(), new Array<Timed<Row[] | number>>()];
  const sharesRead: number[] = [];
  for (const pattern of patterns) {
    mine.push(await ask(ours, pattern));
    sharesRead.push(ours.shareRead);
  }
  for (const pattern of patterns) theirs.push(await ask(duckdb, pattern));

  const wrong = patterns.find(
    (_, at) => !isDeepStrictEqual(ordered(mine[at]?.answer), ordered(theirs[at]?.answer)),
  );
  if (wrong !== undefined) throw new Error(`lakegrep and DuckDB disagree on ${wrong}`);
  const times = (runs: Timed<unknown>[]): number[] => runs.map(({ ms }) => ms);
  return { name, returns, ours: times(mine), duckdb: times(theirs), sharesRead };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

interface Timed<T> {
  readonly answer: T;
  readonly ms: number;
}

async function timed<T>(work: () => Promise<T>): Promise<Timed<T>> {
  const start = performance.now();
  const answer = await work();
  return { answer, ms: performance.now() - start };
}

function ordered(answer: Row[] | number | undefined): Row[] | number | undefined {
  return Array.isArray(answer) ? answer.toSorted((a, b) => Number(a[0]) - Number(b[0])) : answer;
}
