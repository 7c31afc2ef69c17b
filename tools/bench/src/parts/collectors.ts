import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { request } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { openTable, type SearchStats } from '@lakegrep/query';
import { load } from '@lakegrep/ingest';
import { SEED } from '../data/reference-table.js';
import { asOtlp, bodiesOf } from '../data/requests.js';
import { writeWorkload } from '../data/workload.js';
import { startLoader, startServing } from '../engines/registry.js';
import type { Profile } from '../engines/server-worker.js';
import { answerTo, post } from '../measure/api-calls.js';
import { type Cost, median, medianCost, most } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { timed } from '../process/serve.js';
import { paragraphs, table } from '../report/markdown.js';
import { atLeast, atMost, judge, judgeEach, under, yardstick } from '../report/targets.js';
import { duration, mebibytes, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const CLIENTS = 16;
const ROUNDS = 3;
/** The clients hold all their requests in memory. */
const MOST_ROWS = 3_000_000;
const PROBES = 20;
const PATIENCE_MS = 30_000;
const LINES = 'JSON Lines, 1 MiB a request';
const SMALL = 'JSON Lines, 100 KiB a request';
const OTLP = 'OTLP in protobuf, the rows of 1 MiB a request';
const WAYS = [LINES, SMALL, OTLP] as const;

type Way = (typeof WAYS)[number];

interface Figures {
  readonly rows: number;
  readonly bytes: number;
  readonly file: Cost[];
  readonly ways: Record<Way, Cost[]>;
  /** For each probe: from its request to its 200, and from then until the index has found it. */
  readonly probes: { readonly acknowledged: number; readonly found: number }[];
}

const peakOf = (costs: readonly Cost[]): number => most(costs.map(({ peak }) => peak));
const speedOf = ({ file, ways }: Figures, way: Way): number =>
  medianCost(file, 'ms') / medianCost(ways[way], 'ms');

export const collectors: Part<Figures> = {
  name: 'collectors',
  title: 'Collectors',
  isSlow: true,

  async measure(context) {
    const rows = Math.min(context.rows, MOST_ROWS);
    const source = join(context.scratch, 'logs.jsonl');
    await writeWorkload(source, rows, SEED);
    const lines = await readFile(source);
    const large = bodiesOf(lines, 1 << 20);
    const bodies = {
      [LINES]: large,
      [SMALL]: bodiesOf(lines, 100 << 10),
      [OTLP]: large.map(asOtlp),
    };
    const inFolder = async <T>(work: (folder: string) => Promise<T>): Promise<T> => {
      const folder = await mkdtemp(join(context.scratch, 'round'));
      return work(folder).finally(() => rm(folder, { recursive: true }));
    };

    const file: Cost[] = [];
    const ways: Figures['ways'] = { [LINES]: [], [SMALL]: [], [OTLP]: [] };
    for (let round = 0; round < ROUNDS; round++) {
      file.push(await inFolder((into) => loadFile(source, into)));
      for (const way of WAYS)
        ways[way].push(await inFolder((home) => sendAll(way, bodies[way], rows, home)));
    }
    const probes = await inFolder((folder) => probeIndex(large, folder));
    return { rows, bytes: lines.length, file, ways, probes };
  },

  describe(figures) {
    const { rows, bytes, file, ways, probes } = figures;
    const cells = (costs: readonly Cost[]): string[] => [
      duration(medianCost(costs, 'ms')),
      whole(Math.round(rows / medianCost(costs, 'ms')) * 1000),
      mebibytes(peakOf(costs)),
    ];
    const spread = (times: number[]): string =>
      `a median of ${duration(median(times))} and at most ${duration(most(times))}`;
    return paragraphs(
      `${CLIENTS} clients on the same cores as the server send ${whole(rows)} rows, which are ${mebibytes(bytes)} of JSON Lines. Each waits for its 200 before it sends again, and JSON Lines have an \`Idempotency-Key\`. Times are medians of ${ROUNDS} rounds, each with a new server.`,
      table(
        ['', 'Time', 'Rows a second', 'Peak memory', "Of the file's speed"],
        [
          ['`load` of one file', ...cells(file), ''],
          ...WAYS.map((way) => [way, ...cells(ways[way]), ratio(speedOf(figures, way))]),
        ],
      ),
      `While the clients fill a table whose index has auto-refresh, one more sends ${probes.length} single records. Its 200 takes ${spread(probes.map(({ acknowledged }) => acknowledged))}. Finding the record through the index then takes ${spread(probes.map(({ found }) => found))}.`,
    );
  },

  targets: (figures) => [
    ...([LINES, SMALL] as const).map((way) =>
      judge(
        `${CLIENTS} clients of ${way}: speed against loading a file`,
        speedOf(figures, way),
        atLeast(1 / 3, ratio),
      ),
    ),
    judge(
      yardstick(`${CLIENTS} clients of OTLP, speed against loading a file of JSON Lines`),
      speedOf(figures, OTLP),
      atLeast(1 / 3, ratio),
    ),
    judgeEach(
      `${CLIENTS} collectors: peak memory`,
      WAYS,
      (way) => peakOf(figures.ways[way]),
      under(2 ** 30, mebibytes),
    ),
    judge(
      'From a 200 until the index finds the record',
      most(figures.probes.map(({ found }) => found)),
      atMost(2000, duration),
    ),
  ],
};

function loadFile(source: string, into: string): Promise<Cost> {
  return withRunning(startLoader(), async (loader) => {
    const { ms } = await loader.call('load', { source, options: { into } });
    return { ms, peak: await loader.call('peak', {}) };
  });
}

function sendAll(
  way: Way,
  bodies: readonly Uint8Array[],
  rows: number,
  home: string,
): Promise<Cost> {
  return withRunning(startServing(), async (server) => {
    const profile = await server.call('serve', { home, tables: {} });
    const { ms } = await timed(() => crowd(profile, way, bodies.values()));
    const peak = await server.call('peak', {});
    const counted = await text(await answerTo(post(profile, 'count', {})));
    const { count } = JSON.parse(counted) as { count: number };
    if (count !== rows) throw new Error(`The table has ${count} of ${rows} rows.`);
    return { ms, peak };
  });
}

/** Each client takes the next of `bodies`. */
async function crowd(
  profile: Profile,
  way: Way,
  bodies: IterableIterator<Uint8Array>,
): Promise<void> {
  const client = async (): Promise<void> => {
    for (const body of bodies) await send(profile, way, body);
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

/** Only JSON Lines are answered with a version. */
async function send(
  { endpoint, bearerToken }: Profile,
  way: Way,
  body: Uint8Array,
): Promise<{ version: number }> {
  const url = way === OTLP ? new URL('/v1/logs', endpoint) : `${endpoint}/tables/logs/rows`;
  const headers = {
    authorization: `Bearer ${bearerToken}`,
    ...(way === OTLP
      ? { 'content-type': 'application/x-protobuf', 'lakegrep-table': 'logs' }
      : { 'idempotency-key': crypto.randomUUID() }),
  };
  const answer = await text(await answerTo(request(url, { method: 'POST', headers }).end(body)));
  return JSON.parse(answer || '{}') as { version: number };
}

async function probeIndex(bodies: readonly Buffer[], folder: string): Promise<Figures['probes']> {
  const logs = join(folder, 'logs');
  await load([Readable.from(bodies.slice(0, 1))], { into: logs });
  await (await openTable(logs)).createIndex('idx', { columns: ['message'], autoRefresh: true });
  return withRunning(startServing(), async (server) => {
    const profile = await server.call('serve', { home: join(folder, 'home'), tables: { logs } });
    const probes: Figures['probes'] = [];
    let isProbing = true;
    function* untilProbed(): Generator<Buffer> {
      for (let at = 0; isProbing; at++) yield bodies[at % bodies.length] as Buffer;
    }
    const probing = async (): Promise<void> => {
      while (probes.length < PROBES) {
        const message = crypto.randomUUID();
        const sent = await timed(() =>
          send(profile, LINES, Buffer.from(JSON.stringify({ message }))),
        );
        const found = await timed(() => findIndexed(profile, message, sent.answer.version));
        probes.push({ acknowledged: sent.ms, found: found.ms });
      }
    };
    await Promise.all([
      crowd(profile, LINES, untilProbed()),
      probing().finally(() => (isProbing = false)),
    ]);
    return probes;
  });
}

/**
 * Searches the version that acknowledged the record, until the index covers all of its files. The
 * latest version always has newer files, which are being indexed.
 */
async function findIndexed(profile: Profile, pattern: string, version: number): Promise<void> {
  const asked = { pattern, columns: ['message'], format: 'text', atVersion: String(version) };
  for (const start = performance.now(); performance.now() - start < PATIENCE_MS;) {
    const events = await text(await answerTo(post(profile, 'search', asked)));
    const last = events.trimEnd().split('\n').at(-1) ?? '';
    const { stats } = (JSON.parse(last) as { done: { stats: SearchStats } }).done;
    if (stats.rowsMatched !== 1) throw new Error('An acknowledged record was not found.');
    if (stats.filesUnindexed === 0 && stats.whyScanned === undefined) return;
    await sleep(20);
  }
}
