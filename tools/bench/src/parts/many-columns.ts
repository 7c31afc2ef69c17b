import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { load } from '@lakegrep/ingest';
import { Random } from '../data/random.js';
import { startEvents } from '../engines/registry.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { paragraphs, table } from '../report/markdown.js';
import { atMost, judge } from '../report/targets.js';
import { duration, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const WIDTHS = [500, 1000, 2000];
/** So few that each table is one row group. */
const ROWS = 300;
const LOOKUPS = 9;

interface Figures {
  readonly columns: number;
  readonly buildMs: number;
  readonly lookupMs: number;
}

export const manyColumns: Part<Figures[]> = {
  name: 'many-columns',
  title: 'Many columns',

  async measure({ scratch }) {
    const figures: Figures[] = [];
    for (const columns of WIDTHS) {
      const random = new Random(columns);
      const folder = join(scratch, String(columns));
      const rows = Array.from({ length: ROWS }, () =>
        Array.from({ length: columns - 1 }, () => random.hex(16)),
      );
      const line = (values: string[], id: number): string =>
        JSON.stringify({ id, ...Object.fromEntries(values.map((value, at) => [`c${at}`, value])) });
      await writeFile(`${folder}.jsonl`, rows.map(line).join('\n'));
      await load([`${folder}.jsonl`], { into: folder });
      await withRunning(startEvents(), async (ours) => {
        await ours.call('attach', { folder });
        const build = await ours.call('index', {});
        const times: number[] = [];
        for (const [id, values] of rows.slice(0, LOOKUPS).entries()) {
          const { ms, answer } = await ours.call('rows', { patterns: [random.pick(values)] });
          if (answer.map((row) => row.id).join() !== String(id))
            throw new Error(`Row ${id} was not found.`);
          times.push(ms);
        }
        figures.push({ columns, buildMs: build.ms, lookupMs: median(times) });
      });
    }
    return figures;
  },

  describe: (figures) =>
    paragraphs(
      `${whole(ROWS)} rows with a different id in every column but the first, all of which are indexed and searched.`,
      table(
        ['Columns', 'Build', 'One id, the whole row'],
        figures.map(({ columns, buildMs, lookupMs }) => [
          whole(columns),
          duration(buildMs),
          duration(lookupMs),
        ]),
      ),
    ),

  targets: (figures) => [
    judge(
      'Four times the columns: time of a build',
      (figures.at(-1)?.buildMs ?? NaN) / (figures[0]?.buildMs ?? NaN),
      atMost(4.4, ratio),
    ),
  ],
};
