import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { eventsFor, flatEvents, loadedEvents, shreddedEvents } from '../data/events.js';
import { startEvents, withSql } from '../engines/registry.js';
import { CLI, startNodeTimer } from '../measure/command-line.js';
import { indexed } from '../measure/event-searches.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { paragraphs, table } from '../report/markdown.js';
import { atMost, judge, yardstick } from '../report/targets.js';
import { duration, ratio } from '../report/units.js';
import type { Part } from './part.js';

const ROUNDS = 7;
const LABELS = {
  plain: '`GROUP BY source_address`',
  key: '`GROUP BY request:bucket::string`',
  shredded: 'The same, shredded',
  like: "`request:key::string LIKE '%…%'`, with an index",
};

type Kind = keyof typeof LABELS;
type Figures = Record<Kind, { readonly processMs: number; readonly warmMs: number }>;

const top = (key: string, from: string): string =>
  `SELECT ${key} AS k, count(*) AS n FROM ${from} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10`;

export const variantKeys: Part<Figures> = {
  name: 'variant-keys',
  title: 'VARIANT in SQL',
  isSlow: true,

  async measure({ cache, rows, scratch }) {
    const events = await eventsFor(cache, rows);
    const folder = join(scratch, 'events');
    const home = join(scratch, 'home');
    await indexed(await loadedEvents(events), folder);
    const whole = `delta.\`${folder}\``;
    const shredded = `delta.\`${await shreddedEvents(events)}\``;

    const asked = await withSql(await flatEvents(events), async (run) => {
      const [[key] = []] = await run(
        "SELECT request->>'key' FROM logs WHERE action = 'GetObject' LIMIT 1",
      );
      const like = `LIKE '%${key?.split('/').at(-1) ?? ''}%'`;
      const byBucket = await run(top("request->>'bucket'", 'logs'));
      return {
        plain: [top('source_address', whole), await run(top('source_address', 'logs'))],
        key: [top('request:bucket::string', whole), byBucket],
        shredded: [top('request:bucket::string', shredded), byBucket],
        like: [
          top('id', `${whole} WHERE request:key::string ${like}`),
          await run(top('id', `logs WHERE (request->>'key') ${like}`)),
        ],
      } as const;
    });

    const all = Object.entries(asked).map(([kind, [query, right]]) => ({
      kind,
      query,
      right,
      times: [] as number[],
    }));
    await withRunning(startNodeTimer(), async (timer) => {
      for (let round = 0; round < ROUNDS; round++) {
        for (const { query, right, times } of all) {
          const { ms, stdout } = await timer.call('run', {
            args: [CLI, 'sql', query],
            env: { LAKEGREP_HOME: home },
          });
          const lines = stdout
            .trim()
            .split('\n')
            .map((line) => JSON.parse(line) as { k: string | number | null; n: number });
          if (
            !isDeepStrictEqual(
              lines.map(({ k, n }) => [k?.toString() ?? null, String(n)]),
              right,
            )
          )
            throw new Error(`lakegrep and DuckDB differ on ${query}`);
          times.push(ms);
        }
      }
    });
    const figures: [string, Figures[Kind]][] = [];
    for (const { kind, query, times } of all) {
      const warm = await withRunning(startEvents(), (ours) =>
        ours.call('sql', { home, query, times: ROUNDS }),
      );
      figures.push([kind, { processMs: median(times), warmMs: median(warm) }]);
    }
    return Object.fromEntries(figures) as Figures;
  },

  describe: (figures) =>
    paragraphs(
      `On the events. Medians of ${ROUNDS} runs, with the answers checked against DuckDB.`,
      table(
        ['Query', 'A whole `lakegrep sql` process', 'Repeated in one session'],
        Object.entries(LABELS).map(([kind, label]) => {
          const { processMs, warmMs } = figures[kind as Kind];
          return [label, duration(processMs), duration(warmMs)];
        }),
      ),
    ),

  targets: ({ plain, key, shredded }) => [
    judge(
      yardstick("GROUP BY a VARIANT's key: a process's time against a plain column"),
      key.processMs / plain.processMs,
      atMost(2.5, ratio),
    ),
    judge(
      yardstick('The same, shredded'),
      shredded.processMs / plain.processMs,
      atMost(1.5, ratio),
    ),
  ],
};
