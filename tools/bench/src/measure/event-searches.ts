// Times each engine on the events, and checks every answer.
import { join } from 'node:path';
import type { SearchOptions } from '@lakegrep/query';
import type { Dataset } from '../data/dataset.js';
import type { Events } from '../data/events.js';
import { linkTable, pageIn } from '../data/folders.js';
import type { EventsOperations } from '../engines/events-worker.js';
import type { Query } from '../engines/protocol.js';
import { type Engine, startEvents, withSql } from '../engines/registry.js';
import { type Remote, withRunning } from '../process/remote.js';
import { preparePeer } from './builds.js';
import { checkFound, searchRaw, type Truth } from './raw-search.js';
import { median } from './statistics.js';

export const SEARCHES = {
  scan: 'One id, no index, counted',
  id: 'One id, the whole row',
  address: 'An address with about 500 rows',
  hundred: '100 indicators',
  all: '10,000 indicators',
};
export type Search = keyof typeof SEARCHES;
export type Times = Partial<Record<Search, number>>;

/** Each search's runs, each with patterns that no earlier one has had. */
export interface Quiz extends Record<Search | 'warmUp', readonly (readonly string[])[]> {
  readonly truth: Truth;
}

const ROUNDS = 3;
const SCANS = 5;
const ADDRESSES = 7;

export async function quizOf(
  events: Events,
  flat: Dataset,
  scratch: string,
): Promise<{ quiz: Quiz; ripgrep: Times }> {
  const { json, indicators } = events;
  const common = await withSql(flat, (run) =>
    run(
      `SELECT source_address FROM logs GROUP BY 1 ORDER BY abs(count(*) - 430), 1 LIMIT ${ADDRESSES}`,
    ),
  );
  const ids = events.requestIds.map((id) => [id]);
  const runs = {
    scan: ids.splice(0, SCANS),
    id: ids.splice(0, 50),
    warmUp: ids,
    address: common.map(([address]) => [address ?? '']),
    hundred: [0, 1, 2, 3, 4].map((share) => indicators.filter((_, at) => at % 100 === share)),
    all: [indicators],
  };
  console.error('  Searching: ripgrep…');
  const truth = new Map<string, readonly number[]>();
  const ripgrep: Times = {};
  await searchRaw(json, runs.id.flat(), scratch).then((found) =>
    found.truth.forEach((ids, id) => truth.set(id, ids)),
  );
  for (const search of ['scan', 'address', 'all'] as const) {
    const times: number[] = [];
    for (const patterns of runs[search]) {
      const found = await searchRaw(json, patterns, scratch);
      for (const [pattern, ids] of found.truth) truth.set(pattern, ids);
      times.push(found.ms);
    }
    ripgrep[search] = median(times);
  }
  return { quiz: { ...runs, truth }, ripgrep };
}

export interface OurFigures {
  readonly times: Record<Search, number>;
  readonly build: { readonly ms: number; readonly indexBytes: number };
  /** Of a process that searches for all the indicators. */
  readonly peakBytes: number;
  /** Of a lookup on the reference table, which takes turns with these. */
  readonly referenceMs: number;
}

/** Indexes a linked copy of `table` in `folder`. */
export async function indexed(
  table: string,
  folder: string,
  columns?: readonly string[],
): Promise<OurFigures['build']> {
  await linkTable(table, folder);
  await pageIn(folder);
  return withRunning(startEvents(), async (ours) => {
    await ours.call('attach', { folder });
    return ours.call('index', { columns });
  });
}

export async function timeOurs(
  table: string,
  quiz: Quiz,
  logs: Dataset,
  scratch: string,
): Promise<OurFigures> {
  console.error('  Searching: lakegrep…');
  const folder = join(scratch, 'events');
  const reference = join(scratch, 'reference');
  const build = await indexed(table, folder);
  await indexed(logs.location, reference, [logs.column]);
  const times: Record<Search, number[]> = { scan: [], id: [], address: [], hundred: [], all: [] };
  const peaks: number[] = [];
  const lookups: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    lookups.push(...(await referenceLookups(reference, logs)));
    for (const searches of [['id', 'address', 'hundred', 'scan'], ['all']] as const) {
      await withRunning(startEvents(), async (ours) => {
        await ours.call('attach', { folder });
        for (const patterns of quiz.warmUp) await ours.call('rows', { patterns });
        for (const search of searches) {
          for (const patterns of quiz[search]) {
            const options = { useIndex: search !== 'scan', matches: search === 'all' };
            times[search].push(await askOurs(ours, quiz.truth, patterns, options));
          }
        }
        if (searches[0] === 'all') peaks.push(await ours.call('peak', {}));
      });
    }
  }
  const medians = Object.entries(times).map(([search, all]) => [search, median(all)]);
  return {
    times: Object.fromEntries(medians) as OurFigures['times'],
    build,
    peakBytes: median(peaks),
    referenceMs: median(lookups),
  };
}

/** A search with no index is counted. Gives its time. */
async function askOurs(
  ours: Remote<EventsOperations>,
  truth: Truth,
  patterns: readonly string[],
  options: SearchOptions,
): Promise<number> {
  if (options.useIndex === false) {
    const { ms, answer } = await ours.call('count', { patterns, options });
    checkFound('lakegrep', truth, patterns, answer);
    return ms;
  }
  const { ms, answer: rows } = await ours.call('rows', { patterns, options });
  checkFound(
    'lakegrep',
    truth,
    patterns,
    rows.map(({ id }) => id),
  );
  for (const pattern of options.matches ? patterns : []) {
    const holding = rows.filter(({ _matches }) =>
      _matches?.some((match) => match.pattern === pattern),
    );
    checkFound(
      'lakegrep',
      truth,
      [pattern],
      holding.map(({ id }) => id),
    );
  }
  return ms;
}

function referenceLookups(
  folder: string,
  { column, patterns, warmUp }: Dataset,
): Promise<number[]> {
  return withRunning(startEvents(), async (ours) => {
    await ours.call('attach', { folder });
    const times: number[] = [];
    for (const id of [...(warmUp.uuid ?? []), ...(patterns.uuid ?? [])]) {
      const { ms, answer } = await ours.call('rows', {
        patterns: [id],
        options: { columns: [column] },
      });
      if (answer.length !== 1) throw new Error(`lakegrep did not find ${id} once.`);
      times.push(ms);
    }
    return times.slice(warmUp.uuid?.length);
  });
}

/** A peer with an index is warmed up as lakegrep is. One that scans has a few of each search's runs. */
export async function timePeer(
  engine: Engine,
  data: Dataset,
  { quiz, searches, rebuild }: { quiz: Quiz; searches: readonly Search[]; rebuild: boolean },
): Promise<Times> {
  const { folder } = await preparePeer(engine, data, rebuild);
  console.error(`  Searching: ${engine.name}…`);
  await pageIn(folder);
  return withRunning(engine.start(), async (peer) => {
    await peer.call('attach', { data, folder });
    const ask = (search: Search, patterns: readonly string[]): Query => ({
      pattern: patterns[0] ?? '',
      ...(patterns.length > 1 && { patterns }),
      form: 'plain',
      returns: search === 'scan' ? 'count' : 'rows',
      limit: null,
    });
    const most = engine.index ? Infinity : ROUNDS;
    for (const patterns of quiz.warmUp.slice(0, most))
      await peer.call('ask', { query: ask('id', patterns) });
    const times: Times = {};
    for (const search of searches) {
      const runs: number[] = [];
      for (const patterns of quiz[search].slice(0, most)) {
        const { ms, answer } = await peer.call('ask', { query: ask(search, patterns) });
        checkFound(
          engine.name,
          quiz.truth,
          patterns,
          typeof answer === 'number' ? answer : answer.map(([id]) => Number(id)),
        );
        runs.push(ms);
      }
      times[search] = median(runs);
    }
    return times;
  });
}
