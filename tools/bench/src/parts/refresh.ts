import { join } from 'node:path';
import { startLayoutWriter } from '@lakegrep/peers';
import { linkTable, pageIn } from '../data/folders.js';
import { SEED } from '../data/reference-table.js';
import { writeWorkload } from '../data/workload.js';
import { startLakegrep } from '../engines/registry.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { atMost, judge, yardstick } from '../report/targets.js';
import { duration, percent, whole } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 5;

export const refresh: Part<{ added: number; builds: number[]; refreshes: number[] }> = {
  name: 'refresh',
  title: 'Refreshing',

  async measure({ logs, scratch }) {
    const data = await logs();
    const folder = join(scratch, 'table');
    const source = join(scratch, 'more.jsonl');
    const added = Math.round(data.rows / 100);
    await writeWorkload(source, added, SEED + 1, data.rows);
    await pageIn(data.location);

    const builds: number[] = [];
    const refreshes: number[] = [];
    await withRunning(startLakegrep(), async (lakegrep) => {
      for (let round = 0; round <= ROUNDS; round++) {
        await linkTable(data.location, folder);
        builds.push((await lakegrep.call('build', { data, folder })).ms);
        await withRunning(startLayoutWriter(), (writer) =>
          writer.call('append_logs', { table: folder, source }),
        );
        refreshes.push((await lakegrep.call('refresh', { data, folder })).ms);
      }
    });
    // The first round warmed the process.
    return { added, builds: builds.slice(1), refreshes: refreshes.slice(1) };
  },

  describe: ({ added, builds, refreshes }) =>
    `After \`deltalake\` appends ${whole(added)} rows, a refresh takes ${duration(median(refreshes))}, and the build took ${duration(median(builds))}. Both are medians of ${builds.length} rounds in one warm process, and include opening the table.`,

  targets: ({ builds, refreshes }) => [
    judge(
      yardstick('Refresh after 1% more rows, of a build'),
      median(refreshes) / median(builds),
      atMost(0.05, percent),
    ),
  ],
};
