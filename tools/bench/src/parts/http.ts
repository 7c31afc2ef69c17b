import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dataset } from '../data/dataset.js';
import { startLakegrep, startLoader, startServing } from '../engines/registry.js';
import { type Search, searchAt } from '../measure/api-calls.js';
import { prepareLakegrep } from '../measure/builds.js';
import { toQuery } from '../measure/probes.js';
import { checkAnswers, type Claim } from '../measure/referee.js';
import { question } from '../measure/series.js';
import { median, most } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { timed } from '../process/serve.js';
import { paragraphs } from '../report/markdown.js';
import { atMost, judge, under, yardstick } from '../report/targets.js';
import { duration, percent, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const CLIENTS = 32;
const SECONDS = 60;
const WARM_UP_ROUNDS = 10;

interface Figures {
  readonly library: number[];
  readonly overHttp: number[];
  readonly beside: { readonly scanMs: number; readonly lookups: number[] };
  readonly crowd: { readonly times: number[]; readonly appends: number; readonly faults: number };
}

export const http: Part<Figures> = {
  name: 'http',
  title: 'Over HTTP',

  async measure({ logs, scratch }) {
    const { data, folder } = await prepareLakegrep(await logs(), join(scratch, 'table'));
    return withRunning(startServing(), async (server) => {
      const search = searchAt(
        await server.call('serve', { home: join(scratch, 'home'), tables: { logs: folder } }),
        data,
      );
      const { right, ...warm } = await inTurn(search, data, folder);
      const beside = await besideScan(search, [...right.keys()]);
      return {
        ...warm,
        beside,
        crowd: await whileAppending(search, right, data, { folder, scratch }),
      };
    });
  },

  describe: ({ library, overHttp, beside, crowd }) =>
    paragraphs(
      `The server has a process of its own on loopback, with its audit log and its upkeep on, and the limit on the rate lifted. A warm search for a UUID takes a median of ${duration(median(overHttp))} on a kept connection, and ${duration(median(library))} in the library.`,
      `While a regular expression scans the whole table for ${duration(beside.scanMs)}, ${whole(beside.lookups.length)} lookups in a row take a median of ${duration(median(beside.lookups))}, and ${duration(most(beside.lookups))} at worst.`,
      `For ${SECONDS} s, ${CLIENTS} clients search with no pause while a loader makes ${crowd.appends} commits. They ask in turn for an old UUID and for the last one that was committed. Of ${whole(crowd.times.length)} answers, ${crowd.faults} are wrong or errors, and the median takes ${duration(median(crowd.times))}.`,
    ),

  targets: ({ library, overHttp, beside, crowd }) => [
    judge(
      'HTTP: a UUID, time against the library',
      median(overHttp) / median(library),
      atMost(2, ratio),
    ),
    judge(`HTTP: wrong answers and errors of ${CLIENTS} clients`, crowd.faults, atMost(0, whole)),
    judge(
      yardstick("HTTP: the slowest lookup beside a scan, of the scan's time"),
      most(beside.lookups) / beside.scanMs,
      under(0.1, percent),
    ),
  ],
};

async function inTurn(
  search: Search,
  data: Dataset,
  folder: string,
): Promise<Pick<Figures, 'library' | 'overHttp'> & { right: Map<string, string[]> }> {
  const library: number[] = [];
  const overHttp: number[] = [];
  const right: Map<string, string[]> = new Map<string, string[]>();
  const claims: Claim[] = [];
  await withRunning(startLakegrep(), async (engine) => {
    await engine.call('attach', { data, folder });
    const both = async (uuid: string): Promise<[number, number, string[]]> => {
      const { ms } = await engine.call('ask', { query: toQuery(question('uuid'), uuid) });
      const remote = await timed(() => search(uuid));
      return [ms, remote.ms, remote.answer];
    };
    for (let round = 0; round < WARM_UP_ROUNDS; round++)
      for (const uuid of data.warmUp.uuid ?? []) await both(uuid);
    for (const uuid of data.patterns.uuid ?? []) {
      const [near, far, found] = await both(uuid);
      library.push(near);
      overHttp.push(far);
      right.set(uuid, found);
      claims.push({
        engine: { name: 'lakegrep serve', isTextOnly: true },
        query: toQuery(question('uuid'), uuid),
        answer: found.map((each) => [each]),
      });
    }
  });
  await checkAnswers(data, claims);
  return { library, overHttp, right };
}

async function besideScan(search: Search, uuids: readonly string[]): Promise<Figures['beside']> {
  const lookups: number[] = [];
  const ended = new AbortController();
  const scan = timed(() =>
    search('\\b\\w{40,}\\s\\d+\\b', { mode: 'regex', useIndex: false }),
  ).finally(() => ended.abort());
  while (!ended.signal.aborted)
    lookups.push((await timed(() => search(uuids[lookups.length % uuids.length] ?? ''))).ms);
  return { scanMs: (await scan).ms, lookups };
}

async function whileAppending(
  search: Search,
  right: ReadonlyMap<string, string[]>,
  { column }: Dataset,
  { folder, scratch }: Record<'folder' | 'scratch', string>,
): Promise<Figures['crowd']> {
  const old = [...right];
  const fresh: [string, string[]][] = [];
  const times: number[] = [];
  const ended = AbortSignal.timeout(1000 * SECONDS);
  let faults = 0;
  const appending = withRunning(startLoader(), async (loader) => {
    while (!ended.aborted) {
      const uuids = Array.from({ length: 1000 }, () => crypto.randomUUID());
      const source = join(scratch, `${fresh.length}.jsonl`);
      await writeFile(
        source,
        uuids.map((uuid) => `${JSON.stringify({ [column]: uuid })}\n`).join(''),
      );
      await loader.call('load', { source, options: { into: folder } });
      fresh.push([uuids[0] ?? '', uuids.slice(0, 1)]);
      await sleep(500);
    }
  });
  const clients = Array.from({ length: CLIENTS }, async (_, client) => {
    for (let round = client; !ended.aborted; round++) {
      const [uuid = '', expected = []] =
        (round % 2 ? fresh.at(-1) : undefined) ?? old[(round >> 1) % old.length] ?? [];
      const { ms, answer } = await timed(() => search(uuid).catch(() => undefined));
      times.push(ms);
      if (JSON.stringify(answer) !== JSON.stringify(expected)) faults++;
    }
  });
  await Promise.all([appending, ...clients]);
  return { times, appends: fresh.length, faults };
}
