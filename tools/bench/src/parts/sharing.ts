import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { startFaultProxy } from '@lakegrep/peers';
import type { Dataset } from '../data/dataset.js';
import { sizeOf } from '../data/folders.js';
import { startServing } from '../engines/registry.js';
import type { Profile } from '../engines/server-worker.js';
import { prepareLakegrep } from '../measure/builds.js';
import { searchByCommand, startNodeTimer } from '../measure/command-line.js';
import { checkAnswers } from '../measure/referee.js';
import { type Crowd, crowdOf, type Listing, listingOf } from '../measure/sharing-calls.js';
import { median, most } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { paragraphs } from '../report/markdown.js';
import { atMost, judge, under } from '../report/targets.js';
import { duration, mebibytes, percent, ratio, whole } from '../report/units.js';
import type { Part } from './part.js';

const CLIENTS = 100;
const SECONDS = 60;
const FILES = 100_000;
const LISTERS = 10;

type Search = Record<'ms' | 'bytes', number>;

interface Figures {
  readonly tableBytes: number;
  readonly searches: Search[];
  readonly crowd: Crowd;
  readonly listing: Listing & Record<'peakOfOne' | 'peakOfMany', number>;
}

/** The first quarter is the server's warming up. */
function quarter({ memory }: Crowd, which: 2 | 4): number {
  return most(memory.slice(((which - 1) * SECONDS) / 4, (which * SECONDS) / 4));
}

export const sharing: Part<Figures> = {
  name: 'sharing',
  title: 'Sharing',

  async measure({ logs, scratch }) {
    const { data, folder } = await prepareLakegrep(await logs(), join(scratch, 'table'));
    const [searches, crowd] = await withRunning(startServing(), async (server) => {
      const profile = await server.call('share', {
        home: join(scratch, 'home'),
        tables: { logs: folder },
      });
      const memory = (): Promise<number> => server.call('memory', {});
      return [
        await searchThrough(profile, data, join(scratch, 'config.share')),
        await crowdOf(profile, data, { clients: CLIENTS, seconds: SECONDS, memory }),
      ] as const;
    });
    return {
      tableBytes: await sizeOf(data.files),
      searches,
      crowd,
      listing: await listMany(scratch),
    };
  },

  describe({ tableBytes, searches, crowd, listing }) {
    const times = searches.map(({ ms }) => ms);
    const bytes = searches.map((each) => each.bytes);
    return paragraphs(
      `The server has a process of its own on loopback. A new \`lakegrep search\` process for each of ${searches.length} UUIDs takes a median of ${duration(median(times))}. It is sent ${mebibytes(median(bytes))}, and ${mebibytes(most(bytes))} at worst, of a table of ${mebibytes(tableBytes)}.`,
      `For ${SECONDS} s, ${CLIENTS} clients list, query, search and read with no pause, and with the limit on the rate lifted. Of their ${whole(crowd.requests)} requests, ${crowd.failures} fail, and the median takes ${duration(crowd.medianMs)}. The server holds at most ${mebibytes(quarter(crowd, 2))} in the second quarter of that time, and ${mebibytes(quarter(crowd, 4))} in the last.`,
      `A list of ${whole(FILES)} files has ${mebibytes(listing.bytes)}. Once the log is read, it starts after ${duration(listing.firstMs)} and ends after ${duration(listing.ms)}. The server's peak is then ${mebibytes(listing.peakOfOne)}, and ${mebibytes(listing.peakOfMany)} after ${LISTERS} such lists at once.`,
    );
  },

  targets: ({ tableBytes, searches, crowd, listing }) => [
    judge(
      "Sharing: a UUID, share of the table's bytes, at worst",
      most(searches.map(({ bytes }) => bytes)) / tableBytes,
      under(0.02, percent),
    ),
    judge(`Sharing: failed requests of ${CLIENTS} clients`, crowd.failures, atMost(0, whole)),
    judge(
      'Sharing: memory in the last quarter, against the second',
      quarter(crowd, 4) / quarter(crowd, 2),
      atMost(1.1, ratio),
    ),
    judge(
      `Sharing: wait for a list of ${whole(FILES)} files, of its time`,
      listing.firstMs / listing.ms,
      under(0.1, percent),
    ),
  ],
};

async function searchThrough(profile: Profile, data: Dataset, file: string): Promise<Search[]> {
  const { origin, pathname } = new URL(profile.endpoint);
  const searches: Search[] = [];
  await withRunning(await startFaultProxy(origin), async (proxy) => {
    await writeFile(file, JSON.stringify({ ...profile, endpoint: proxy.url + pathname }));
    await withRunning(startNodeTimer(), async (timer) => {
      for (const uuid of data.patterns.uuid ?? []) {
        proxy.reset();
        const claim = await searchByCommand(timer, { data, table: `${file}#s.default.logs`, uuid });
        await checkAnswers(data, [claim]);
        const bytes = proxy.exchanges.reduce((sum, { replyBytes }) => sum + replyBytes, 0);
        searches.push({ ms: claim.ms, bytes });
      }
    });
  });
  return searches;
}

async function listMany(scratch: string): Promise<Figures['listing']> {
  const many = join(scratch, 'many');
  await writeLog(join(many, '_delta_log'));
  return withRunning(startServing(), async (server) => {
    const profile = await server.call('share', { home: join(scratch, 'other'), tables: { many } });
    const list = (): Promise<Listing> => listingOf(profile, 'many', FILES);
    await list();
    const listing = await list();
    const peakOfOne = await server.call('peak', {});
    await Promise.all(Array.from({ length: LISTERS }, list));
    return { ...listing, peakOfOne, peakOfMany: await server.call('peak', {}) };
  });
}

/** A listing opens no data file, so there are none. */
async function writeLog(folder: string): Promise<void> {
  const fields = [{ name: 'id', type: 'long', nullable: true, metadata: {} }];
  const metaData = {
    id: 'many',
    format: { provider: 'parquet', options: {} },
    schemaString: JSON.stringify({ type: 'struct', fields }),
    partitionColumns: [],
    configuration: {},
  };
  const adds = Array.from({ length: FILES }, (_, id) => ({
    add: {
      path: `part-${crypto.randomUUID()}.snappy.parquet`,
      partitionValues: {},
      size: 1 << 20,
      modificationTime: 0,
      dataChange: true,
      stats: JSON.stringify({ numRecords: 1, minValues: { id }, maxValues: { id } }),
    },
  }));
  const actions = [
    { protocol: { minReaderVersion: 1, minWriterVersion: 2 } },
    { metaData },
    ...adds,
  ];
  await mkdir(folder, { recursive: true });
  await writeFile(
    join(folder, `${'0'.repeat(20)}.json`),
    actions.map((action) => `${JSON.stringify(action)}\n`),
  );
}
