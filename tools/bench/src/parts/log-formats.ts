import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { SPELLINGS, type TextFormat, writeAs } from '../data/log-texts.js';
import { SEED } from '../data/reference-table.js';
import { writeWorkload } from '../data/workload.js';
import { startLoader } from '../engines/registry.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { table } from '../report/markdown.js';
import { atLeast, judgeEach } from '../report/targets.js';
import { mebibytes, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 5;
const MOST_ROWS = 1_000_000;
const FORMATS = Object.keys(SPELLINGS) as TextFormat[];

/** Bytes a second in each round, of the format and of JSON Lines just before it. */
type Speeds = Record<'own' | 'json', number[]>;

interface Figures {
  readonly rows: number;
  readonly speeds: Record<TextFormat, Speeds>;
}

const shareOf = ({ own, json }: Speeds): number => median(own) / median(json);

export const logFormats: Part<Figures> = {
  name: 'log-formats',
  title: 'Loading log formats',
  isSlow: true,

  async measure({ rows: wanted, scratch }) {
    const rows = Math.min(wanted, MOST_ROWS);
    const json = join(scratch, 'logs.jsonl');
    const text = join(scratch, 'logs.txt');
    const into = join(scratch, 'table');
    const speedOf = async (source: string, format: TextFormat | 'jsonl'): Promise<number> => {
      await rm(into, { recursive: true, force: true });
      const options = { into, format, timeZone: 'UTC', mode: 'FAILFAST' } as const;
      const { ms, answer } = await withRunning(startLoader(), (loader) =>
        loader.call('load', { source, options }),
      );
      if (answer !== rows)
        throw new Error(`lakegrep loaded ${answer} of ${rows} rows of ${format}.`);
      return (await stat(source)).size / (ms / 1000);
    };
    await writeWorkload(json, rows, SEED);
    const speeds = {} as Figures['speeds'];
    for (const format of FORMATS) {
      await writeAs(format, json, text);
      speeds[format] = { own: [], json: [] };
      for (let round = 0; round < ROUNDS; round++) {
        speeds[format].json.push(await speedOf(json, 'jsonl'));
        speeds[format].own.push(await speedOf(text, format));
      }
    }
    return { rows, speeds };
  },

  describe: ({ rows, speeds }) =>
    [
      `${whole(rows)} rows of the reference workload, spelt in each format of text. Speeds are medians of ${ROUNDS} rounds in new processes, taking turns with the same rows as JSON Lines. A text format stores each record twice: whole, and as its fields.`,
      table(
        ['Format', 'Input a second', 'Against JSON Lines'],
        FORMATS.map((format) => [
          `\`${format}\``,
          mebibytes(median(speeds[format].own)),
          ratio(shareOf(speeds[format])),
        ]),
      ),
    ].join('\n\n'),

  targets: ({ speeds }) => [
    judgeEach(
      'Loading a text format, speed against JSON Lines',
      FORMATS,
      (format) => shareOf(speeds[format]),
      atLeast(0.5, ratio),
    ),
  ],
};
