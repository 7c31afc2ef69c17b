import { rename, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import type { Dataset } from '../data/dataset.js';
import { dateOfDay, DAYS, MARKED_DAY, markedRows, RepeatedTable } from '../data/repeated.js';
import type { Query, Row } from '../engines/protocol.js';
import { LAKEGREP, startLakegrep } from '../engines/registry.js';
import { type Build, buildOnce, BUILDS, prepareLakegrep } from '../measure/builds.js';
import { type ColdLookup, coldLookups, LATENCY_MS } from '../measure/cold-lookups.js';
import { CLI, startNodeTimer } from '../measure/command-line.js';
import { historyOf, type IndexHistory, removeReplaced } from '../measure/index-history.js';
import { FIRST_ROWS, toQuery } from '../measure/probes.js';
import { checkAnswers } from '../measure/referee.js';
import { question } from '../measure/series.js';
import { median, most } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { coldTable, medianOf, worstOf } from '../report/cold-table.js';
import { paragraphs, table } from '../report/markdown.js';
import { atMost, judge, judgeEach } from '../report/targets.js';
import { counted, duration, mebibytes, ratio, whole } from '../report/units.js';
import { MEMORY_LIMIT } from './lookups.js';
import type { Part } from './part.js';

const KINDS = ['absent', 'uuid'] as const;
const INDEX = '_search_index/bench_idx';
const WARM_ROUNDS = 5;
const WARM_NEWEST = 100;
/** Two indexes, and the inputs of a merge beside its output, against the size of one. */
const DISK_PER_INDEX_BYTE = 3;

type Kind = (typeof KINDS)[number];
type Searched = 'reference' | 'whole' | 'day' | 'daily';
type Search = `${Searched} ${Kind}`;

interface Figures {
  readonly builds: Record<'reference' | 'whole', Build>;
  readonly histories: Record<'whole' | 'daily', IndexHistory>;
  readonly cold: Record<Search, ColdLookup[]>;
  readonly warmMs: Record<'reference' | 'whole', Record<Kind, number>>;
  readonly newest: { readonly ms: number; readonly filesRead: number };
}

interface Asked {
  readonly folder: string;
  /** It has all the table's rows that hold any of its patterns. */
  readonly data: Dataset;
}

export const hundredfold: Part<Figures> = {
  name: 'hundredfold',
  title: 'A hundred times the reference',
  isSlow: true,

  async measure({ logs, scratch }) {
    const data = await logs();
    const marked = await markedRows(data);
    const reference = await prepareLakegrep(data, join(scratch, 'reference'), BUILDS);
    await checkDisk(scratch, DISK_PER_INDEX_BYTE * DAYS * reference.build.indexBytes);

    const whole = { folder: join(scratch, 'whole'), data: marked };
    const daily = { folder: join(scratch, 'daily'), data: marked };
    for (const { folder } of [whole, daily])
      await new RepeatedTable(folder, data, marked).commit(0, DAYS);
    console.error('  Building at once…');
    const build = await buildOnce(LAKEGREP, whole);
    const warmMs = await warmLookups({ reference, whole });
    const newest = await newestRows(whole);
    console.error('  Building day by day…');
    const grown = new RepeatedTable(join(scratch, 'grown'), data, marked);
    await growDaily(grown, data);
    // The two indexes are searched with the same log, so that only they differ.
    await rename(join(grown.location, '_search_index'), join(daily.folder, '_search_index'));

    const flags = [
      '--time-column',
      'day',
      '--since',
      dateOfDay(MARKED_DAY),
      '--until',
      dateOfDay(MARKED_DAY + 1),
    ];
    const tables = { reference, whole, day: { ...whole, flags }, daily };
    const questions = Object.entries(tables).flatMap(([name, { folder, ...rest }]) =>
      KINDS.map((kind) => [`${name} ${kind}`, { ...rest, table: folder, kind }] as const),
    );
    return {
      builds: { reference: reference.build, whole: build },
      histories: {
        whole: await historyOf(join(whole.folder, INDEX)),
        daily: await historyOf(join(daily.folder, INDEX)),
      },
      cold: await coldLookups(scratch, Object.fromEntries(questions)),
      warmMs,
      newest,
    };
  },

  describe({ builds, histories, cold, warmMs, newest }) {
    const written = ({
      segments,
      indexBytes,
      bytesWritten,
      mostWrites,
    }: IndexHistory): string[] => [
      `${mebibytes(indexBytes)} in ${counted(segments, 'segment')}`,
      `${ratio(bytesWritten / indexBytes)}, and ${mostWrites} at most`,
    ];
    const warm = (name: keyof typeof warmMs): string[] =>
      KINDS.map((kind) => duration(warmMs[name][kind]));
    return paragraphs(
      `The reference table's files, linked into a partition for each of ${DAYS} days. One day has one more file, with the ids that are there once. Building and merging took ${duration(builds.whole.ms)} and ${mebibytes(builds.whole.peakBytes)}, against ${duration(builds.reference.ms)} for the reference.`,
      table(
        ['Index', 'Size', 'Writes of each byte'],
        [
          ['Built at once', ...written(histories.whole)],
          ['A `refresh` and a `maintain` each day', ...written(histories.daily)],
        ],
      ),
      `A new \`lakegrep search\` process for each UUID, on rclone's S3 server with ${LATENCY_MS} ms added to every request. Counts are the worst, and times the median.`,
      coldTable({
        'The reference, absent': cold['reference absent'],
        'The reference, present': cold['reference uuid'],
        'All days, absent': cold['whole absent'],
        'All days, present': cold['whole uuid'],
        'One day, absent': cold['day absent'],
        'One day, present': cold['day uuid'],
        'Built daily, absent': cold['daily absent'],
        'Built daily, present': cold['daily uuid'],
      }),
      table(
        ['Warm, on a local disk', 'Absent', 'Present'],
        [
          ['The reference', ...warm('reference')],
          ['All days', ...warm('whole')],
        ],
      ),
      `The newest ${FIRST_ROWS} rows with a common word take ${duration(newest.ms)}, and read ${counted(newest.filesRead, 'file')}.`,
    );
  },

  targets({ builds, histories, cold, warmMs, newest }) {
    const worst =
      (searched: Searched, key: keyof ColdLookup) =>
      (kind: Kind): number =>
        worstOf(cold[`${searched} ${kind}`], key);
    const over =
      (a: (kind: Kind) => number, b: (kind: Kind) => number) =>
      (kind: Kind): number =>
        a(kind) / b(kind);
    const slowDown = (kind: Kind): number =>
      medianOf(cold[`whole ${kind}`], 'ms') / medianOf(cold[`reference ${kind}`], 'ms');
    const what = '100 times the reference';
    return [
      judgeEach(
        `${what}, S3, cold: requests`,
        KINDS,
        worst('whole', 'requests'),
        atMost(150, whole),
      ),
      judgeEach(
        `${what}, S3, cold: bytes`,
        KINDS,
        worst('whole', 'bytes'),
        atMost(6 << 20, mebibytes),
      ),
      judgeEach(
        `${what}, S3, cold: time against the reference`,
        KINDS,
        slowDown,
        atMost(1.5, ratio),
      ),
      judgeEach(
        `${what}, one day: requests against the reference`,
        KINDS,
        over(worst('day', 'requests'), worst('reference', 'requests')),
        atMost(2, ratio),
      ),
      judgeEach(
        `${what}, warm: time against the reference`,
        KINDS,
        (kind) => warmMs.whole[kind] / warmMs.reference[kind],
        atMost(3, ratio),
      ),
      judge(
        `${what}, the newest ${FIRST_ROWS} rows: time against a lookup`,
        newest.ms / warmMs.whole.uuid,
        atMost(3, ratio),
      ),
      judge(
        `${what}: time of a build, against the reference`,
        builds.whole.ms / builds.reference.ms,
        atMost(130, ratio),
      ),
      judge(`${what}: peak memory of a build`, builds.whole.peakBytes, MEMORY_LIMIT),
      judge(
        `${what}: writes of an index byte, at most`,
        histories.whole.mostWrites,
        atMost(4, whole),
      ),
      judgeEach(
        `${what}, built daily: requests against one built at once`,
        KINDS,
        over(worst('daily', 'requests'), worst('whole', 'requests')),
        atMost(2, ratio),
      ),
    ];
  },
};

async function checkDisk(folder: string, bytes: number): Promise<void> {
  const { bavail, bsize } = await statfs(folder);
  if (bavail * bsize < bytes) throw new Error(`This part needs ${mebibytes(bytes)} of free disk.`);
}

async function growDaily(table: RepeatedTable, data: Dataset): Promise<void> {
  const folder = table.location;
  const env = { LAKEGREP_HOME: `${folder}-home` };
  await withRunning(startLakegrep(), (lakegrep) =>
    withRunning(startNodeTimer(), async (timer) => {
      for (let day = 0; day < DAYS; day++) {
        await table.commit(day, day + 1);
        await lakegrep.call(day === 0 ? 'build' : 'refresh', { data, folder });
        await timer.call('run', { args: [CLI, 'maintain', folder], env });
        await removeReplaced(join(folder, INDEX));
      }
    }),
  );
}

/** The median time of each kind, pooled from several processes. The tables take turns. */
async function warmLookups<Name extends string>(
  tables: Readonly<Record<Name, Asked>>,
): Promise<Record<Name, Record<Kind, number>>> {
  const all = Object.entries<Asked>(tables).map(([name, asked]) => ({
    name,
    asked,
    times: { absent: [] as number[], uuid: [] as number[] },
  }));
  for (let round = 0; round < WARM_ROUNDS; round++) {
    for (const {
      asked: { data, folder },
      times,
    } of all) {
      await withRunning(startLakegrep(), async (lakegrep) => {
        await lakegrep.call('attach', { data, folder });
        for (const kind of KINDS) {
          const ask = (pattern: string): { query: Query } => ({
            query: toQuery(question(kind), pattern),
          });
          for (const pattern of data.warmUp[kind] ?? []) await lakegrep.call('ask', ask(pattern));
          for (const { query } of data.patterns[kind]?.map(ask) ?? []) {
            const { ms, answer } = await lakegrep.call('ask', { query });
            const texts = (answer as Row[]).map((row) => [row[data.columnAt] ?? null]);
            await checkAnswers(data, [
              { engine: { name: 'lakegrep', isTextOnly: true }, query, answer: texts },
            ]);
            times[kind].push(ms);
          }
        }
      });
    }
  }
  const medians = all.map(({ name, times }) => [
    name,
    { absent: median(times.absent), uuid: median(times.uuid) },
  ]);
  return Object.fromEntries(medians) as Record<Name, Record<Kind, number>>;
}

/** The median time, pooled from several processes, each warmed up as for a lookup. */
async function newestRows({ data, folder }: Asked): Promise<Figures['newest']> {
  const lastDay = String(Date.parse(dateOfDay(DAYS - 1)));
  const runs: Figures['newest'][] = [];
  for (let round = 0; round < WARM_ROUNDS; round++) {
    await withRunning(startLakegrep(), async (lakegrep) => {
      await lakegrep.call('attach', { data, folder });
      const { common = [] } = data.warmUp;
      for (let turn = 0; turn < WARM_NEWEST; turn++)
        await lakegrep.call('newest', {
          pattern: common[turn % common.length] ?? '',
          limit: FIRST_ROWS,
        });
      for (const pattern of data.patterns.common ?? []) {
        const { rows, ...run } = await lakegrep.call('newest', { pattern, limit: FIRST_ROWS });
        const right = rows.filter(
          (row) => row.at(-1) === lastDay && row[data.columnAt]?.includes(pattern),
        );
        if (right.length !== FIRST_ROWS)
          throw new Error(`lakegrep's newest rows for ${pattern} are wrong.`);
        runs.push(run);
      }
    });
  }
  return {
    ms: median(runs.map(({ ms }) => ms)),
    filesRead: most(runs.map(({ filesRead }) => filesRead)),
  };
}
