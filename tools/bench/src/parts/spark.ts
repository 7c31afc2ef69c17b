import { join } from 'node:path';
import { peerEnvironment, sparkFlags, startSparkCluster } from '@lakegrep/peers';
import type { Dataset } from '../data/dataset.js';
import { linkTable, pageIn } from '../data/folders.js';
import { tenfold } from '../data/tenfold.js';
import { CLI, searchByCommand, startNodeTimer } from '../measure/command-line.js';
import { checkAnswers } from '../measure/referee.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { paragraphs, table } from '../report/markdown.js';
import { duration, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 3;
/** How many executors there are. With none, Spark is not used. */
const WAYS = [0, 1, 2];

interface Timed {
  readonly work: string;
  /** For each of the ways, its times. */
  readonly times: number[][];
}

export const spark: Part<Timed[]> = {
  name: 'spark',
  title: 'On Spark',
  isSlow: true,

  async measure({ logs, scratch }) {
    const small = await logs();
    const folder = join(scratch, 'table');
    const large = await tenfold(small);
    return withRunning(startSparkCluster(join(scratch, 'spark')), async (cluster) => {
      const master = String(await cluster.call('start', { workers: 2 }));
      return [
        await timeBuilds(small, folder, master),
        await timeBuilds(large, folder, master),
        await timeScans(large, folder, master),
      ];
    });
  },

  describe: (all) =>
    paragraphs(
      `Whole commands, as medians of ${ROUNDS} runs in turn, with the table on a local disk. A standalone master, two workers of one core each, and the driver all share this machine's cores, which the local run has to itself.`,
      table(
        ['What', 'Local', 'One executor', 'Two executors', 'Two against one', 'Two, over local'],
        all.map(({ work, times }) => {
          const [local = NaN, one = NaN, two = NaN] = times.map(median);
          return [
            work,
            ...[local, one, two].map(duration),
            ratio(one / two),
            `+${duration(two - local)}`,
          ];
        }),
      ),
    ),
};

async function timeBuilds(data: Dataset, folder: string, master: string): Promise<Timed> {
  await pageIn(data.location);
  const times = await inTurn(async (executors) => {
    await linkTable(data.location, folder);
    const args = ['index', 'create', 'ix', folder, '--column', data.column];
    const { ms } = await lakegrep(args, master, executors);
    const search = { data, table: folder, uuid: data.patterns.uuid?.at(-1) ?? '' };
    const claim = await withRunning(startNodeTimer(), (timer) => searchByCommand(timer, search));
    await checkAnswers(data, [claim]);
    return ms;
  });
  return { work: `Indexing ${whole(data.rows)} rows`, times };
}

async function timeScans(data: Dataset, folder: string, master: string): Promise<Timed> {
  const counts = new Set<string>();
  const times = await inTurn(async (executors) => {
    const args = ['search', data.patterns.common?.[0] ?? '', folder, '--column', data.column];
    const { ms, stdout } = await lakegrep([...args, '--count', '--no-index'], master, executors);
    if (counts.add(stdout).size > 1)
      throw new Error(`The counts differ: ${[...counts].join(', ')}`);
    return ms;
  });
  return { work: `Scanning ${whole(data.rows)} rows, counted`, times };
}

async function inTurn(time: (executors: number) => Promise<number>): Promise<number[][]> {
  const times = WAYS.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const executors of WAYS) times[executors]?.push(await time(executors));
  }
  return times;
}

function lakegrep(
  args: readonly string[],
  master: string,
  executors: number,
): Promise<{ ms: number; stdout: string }> {
  const onSpark = sparkFlags(master, `spark.cores.max=${executors}`);
  const run = { args: [CLI, ...args, ...(executors > 0 ? onSpark : [])], env: peerEnvironment() };
  return withRunning(startNodeTimer(), (timer) => timer.call('run', run));
}
