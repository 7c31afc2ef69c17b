import { fileURLToPath } from 'node:url';
import type { Dataset } from '../data/dataset.js';
import type { NodeTimer } from '../process/node-timer.js';
import { type Remote, startWorker } from '../process/remote.js';
import { toQuery } from './probes.js';
import type { Claim } from './referee.js';
import { question } from './series.js';

export const CLI = fileURLToPath(
  new URL('../../../../packages/cli/bin/lakegrep.js', import.meta.url),
);

export function startNodeTimer(): Remote<NodeTimer> {
  return startWorker(new URL('../process/node-timer.js', import.meta.url));
}

/** Times a whole `lakegrep search` process, which prints whole rows into a pipe. */
export async function searchByCommand(
  timer: Remote<NodeTimer>,
  search: { data: Dataset; table: string; uuid: string; env?: NodeJS.ProcessEnv },
): Promise<Claim & { ms: number }> {
  const { data, table, uuid, env } = search;
  const args = [CLI, 'search', uuid, table, '--column', data.column];
  const { ms, stdout } = await timer.call('run', { args, env });
  const rows = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as Record<string, string>);
  return {
    ms,
    engine: { name: 'lakegrep search', isTextOnly: true },
    query: toQuery(question('uuid'), uuid),
    answer: rows.map((row) => [row[data.column] ?? null]),
  };
}
