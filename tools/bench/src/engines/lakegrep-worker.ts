// lakegrep's library, called as its README shows, with its defaults.
import { readFileSync } from 'node:fs';
import { openTable, type Results, type Table } from '@lakegrep/query';
import { SCALE } from '@lakegrep/query/internal';
import { peak, serve, timed } from '../process/serve.js';
import { asText, type Place, type Query, type Reply } from './protocol.js';

const INDEX = 'bench_idx';

let attached: { table: Table; columns: string[] };

const operations = {
  version(): string {
    const manifest = new URL('../../../../packages/query/package.json', import.meta.url);
    return (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version;
  },

  async build({ data, folder }: Place) {
    await (await openTable(folder)).dropIndex(INDEX, { ifExists: true });
    return timeIndexing(folder, (table) => table.createIndex(INDEX, { columns: [data.column] }));
  },

  /** Builds with every size divided by `scale`. */
  async buildModel({ data, folder, scale }: Place & { scale: number }) {
    const table = await openTable(folder);
    const options = { columns: [data.column] };
    const scaled = { ...options, [SCALE]: scale };
    const { segments } = await table.createIndex(INDEX, scaled);
    const results = table.search(crypto.randomUUID(), options);
    await results.count();
    return { segments, blocks: results.stats?.blocksTotal ?? NaN };
  },

  refresh: ({ folder }: Place) => timeIndexing(folder, (table) => table.refreshIndex(INDEX)),

  async attach({ data, folder }: Place): Promise<void> {
    attached = { table: await openTable(folder), columns: [data.column] };
  },

  async ask({ query }: { query: Query }): Promise<Reply> {
    const results = attached.table.search(query.pattern, {
      columns: attached.columns,
      mode: query.form === 'regex' ? 'regex' : 'substring',
      ignoreCase: query.form === 'ignore-case',
      limit: query.limit ?? undefined,
    });
    // A search does nothing until it is read.
    const { ms, answer } = await timed<unknown[][] | number>(() =>
      query.returns === 'count' ? results.count() : rowsOf(results),
    );
    return {
      ms,
      answer: typeof answer === 'number' ? answer : answer.map((row) => row.map(asText)),
      shareRead: results.stats && results.stats.blocksRead / results.stats.blocksTotal,
    };
  },

  /** The newest rows by the partition column `day`. */
  async newest({ pattern, limit }: { pattern: string; limit: number }) {
    const { table, columns } = attached;
    const results = table.search(pattern, { columns, newest: true, timeColumn: 'day', limit });
    const { ms, answer } = await timed(() => rowsOf(results));
    return {
      ms,
      rows: answer.map((row) => row.map(asText)),
      filesRead: results.stats?.filesRead ?? NaN,
    };
  },

  /** For a process that has done nothing yet. Rows come as text, to leave out Arrow's import. */
  async openAndFind({ data, folder, pattern }: Place & { pattern: string }): Promise<number> {
    const { ms, answer } = await timed(async () => {
      const results = (await openTable(folder)).search(pattern, { columns: [data.column] });
      let found = 0;
      for await (const rows of results.textRows()) found += rows.length;
      return found;
    });
    if (answer === 0) throw new Error(`lakegrep did not find ${pattern}.`);
    return ms;
  },

  explain: (): boolean => true,
  peak,
};

/** A build and a refresh are timed alike: from opening the table until the index is published. */
async function timeIndexing(
  folder: string,
  work: (table: Table) => Promise<unknown>,
): Promise<{ ms: number; indexBytes: number; segments: number }> {
  const { ms, answer: table } = await timed(async () => {
    const opened = await openTable(folder);
    await work(opened);
    return opened;
  });
  const { indexBytes, segments, filesUnindexed } = await table.describeIndex(INDEX);
  if (filesUnindexed > 0) throw new Error(`The index lacks ${filesUnindexed} files.`);
  return { ms, indexBytes, segments };
}

async function rowsOf(results: Results): Promise<unknown[][]> {
  const rows: unknown[][] = [];
  for await (const batch of results) for (const row of batch) rows.push(row.toArray());
  return rows;
}

export type LakegrepOperations = typeof operations;
serve(operations);
