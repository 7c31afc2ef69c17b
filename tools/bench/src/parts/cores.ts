import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { linkTable, pageIn } from '../data/folders.js';
import { startLakegrep } from '../engines/registry.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { atLeast, judge } from '../report/targets.js';
import { duration, ratio } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 5;

export const cores: Part<{ one: number[]; two: number[] }> = {
  name: 'cores',
  title: 'One core and two',

  async measure({ logs, scratch }) {
    const one: number[] = [];
    const two: number[] = [];
    const [first, second] = allowedCores();
    if (first === undefined || second === undefined) return { one, two };

    const place = { data: await logs(), folder: join(scratch, 'table') };
    await linkTable(place.data.location, place.folder);
    await pageIn(place.folder);
    const buildOn = async (...chosen: number[]): Promise<number> => {
      const pinned = startLakegrep(['taskset', '--cpu-list', chosen.join(',')]);
      return (await withRunning(pinned, (lakegrep) => lakegrep.call('build', place))).ms;
    };
    for (let round = 0; round < ROUNDS; round++) {
      one.push(await buildOn(first));
      two.push(await buildOn(first, second));
    }
    return { one, two };
  },

  describe: ({ one, two }) =>
    one.length === 0
      ? 'This needs `taskset` and two cores.'
      : `A build takes ${duration(median(one))} on one core and ${duration(median(two))} on two, as medians of ${one.length} runs in turn.`,

  targets: ({ one, two }) => [
    judge('Build: speed on two cores against one', median(one) / median(two), atLeast(1.7, ratio)),
  ],
};

/** None where there is no taskset. */
function allowedCores(): number[] {
  const { status, stdout } = spawnSync('taskset', ['--pid', String(process.pid)], {
    encoding: 'utf8',
  });
  const mask = status === 0 ? /([\da-f,]+)\s*$/.exec(stdout)?.[1] : undefined;
  const bits = BigInt(`0x${mask?.replaceAll(',', '') ?? 0}`)
    .toString(2)
    .split('')
    .reverse();
  return bits.flatMap((bit, core) => (bit === '1' ? [core] : []));
}
