import { join } from 'node:path';
import { startLayoutWriter } from '@lakegrep/peers';
import type { Dataset } from '../data/dataset.js';
import { deltaFiles } from '../data/logs.js';
import { LAKEGREP, startLakegrep } from '../engines/registry.js';
import { versionOf } from '../measure/builds.js';
import { compareWithReference, type Comparison } from '../measure/comparison.js';
import { median, most } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { comparisonTable, lookupTarget } from '../report/comparison-table.js';
import { paragraphs } from '../report/markdown.js';
import { counted, duration, mebibytes } from '../report/units.js';
import type { Part } from './part.js';

interface Growth {
  readonly refreshes: readonly number[];
  readonly indexBytes: number;
  readonly segments: number;
}

/** At the reference size there are this many. A smaller table gets fewer, of the same size. */
const REFRESHES = 500;
const ROWS_PER_REFRESH = 20_000;

export const manyRefreshes: Part<Comparison & Growth> = {
  name: 'many-refreshes',
  title: 'Many refreshes in a row',

  async measure({ logs, scratch }) {
    const reference = await logs();
    const folder = join(scratch, 'table');
    const growth = await grow(reference, folder);
    const data = { ...reference, location: folder, files: await deltaFiles(folder) };
    const harder = { engine: LAKEGREP, version: await versionOf(LAKEGREP), data, folder };
    return { ...growth, ...(await compareWithReference(reference, scratch, harder)) };
  },

  describe: (figures) =>
    paragraphs(
      `The same rows, appended by \`deltalake\` with a refresh after each commit. The ${figures.refreshes.length} refreshes took a median of ${duration(median(figures.refreshes))}, and ${duration(most(figures.refreshes))} at worst. They left an index of ${mebibytes(figures.indexBytes)} in ${counted(figures.segments, 'segment')}.`,
      comparisonTable(figures),
    ),

  targets: (figures) => [lookupTarget(`${figures.refreshes.length} refreshes`, figures)],
};

/** The index is built on the first commit, and refreshed after each of the others. */
function grow(data: Dataset, folder: string): Promise<Growth> {
  const commits = 1 + Math.min(REFRESHES, Math.ceil(data.rows / ROWS_PER_REFRESH));
  return withRunning(startLayoutWriter(), (writer) =>
    withRunning(startLakegrep(), async (lakegrep) => {
      await writer.call('cut', { files: data.files, rows: Math.ceil(data.rows / commits) });
      await writer.call('append_slice', { table: folder });
      let latest = await lakegrep.call('build', { data, folder });
      const refreshes: number[] = [];
      while (await writer.call('append_slice', { table: folder })) {
        latest = await lakegrep.call('refresh', { data, folder });
        refreshes.push(latest.ms);
      }
      return { refreshes, indexBytes: latest.indexBytes, segments: latest.segments };
    }),
  );
}
