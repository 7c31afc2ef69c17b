// lakegrep's library on raw files, with no table.
import { openFiles } from '@lakegrep/ingest';
import type { Results, Searchable } from '@lakegrep/query';
import { serve, timed } from '../process/serve.js';
import type { Query, Reply, Row } from './protocol.js';

let files: Searchable;

const operations = {
  attach({ folder }: { folder: string }): void {
    files = openFiles([folder]);
  },

  ask({ query }: { query: Query }): Promise<Reply> {
    const results = files.search(query.pattern, {
      mode: query.form === 'regex' ? 'regex' : 'substring',
      ignoreCase: query.form === 'ignore-case',
      limit: query.limit ?? undefined,
    });
    return timed<Row[] | number>(() =>
      query.returns === 'count' ? results.count() : linesOf(results),
    );
  },
};

async function linesOf(results: Results): Promise<Row[]> {
  const lines: Row[] = [];
  for await (const { line } of results.objects()) lines.push([String(line)]);
  return lines;
}

export type RawOperations = typeof operations;
serve(operations);
