// A process that runs one call after another, and keeps its tables open between them.
import { EventEmitter, once } from 'node:events';
import { LakegrepError } from '@lakegrep/core';
import { present, reasonOf } from '@lakegrep/core/internal';
import { Workspace } from '@lakegrep/sql/internal';
import { Answer } from '../answer.js';
import type { Call } from '../calls.js';
import { context, histogram, matches } from '../routes/explore.js';
import { count, search } from '../routes/search.js';
import { sql } from '../routes/sql.js';
import type { FromWorker, Job, ToWorker, Trouble } from './messages.js';

const WORK: Readonly<Record<string, (call: Call, asked: never) => Promise<void>>> = {
  context,
  count,
  histogram,
  matches,
  search,
  sql,
};
const orders = new EventEmitter();
let host: Workspace | undefined;

function tell(message: FromWorker): void {
  if (process.connected) process.send?.(message);
}

function troubleOf(error: unknown): Trouble {
  return error instanceof LakegrepError
    ? { code: error.code, detail: error.detail }
    : { detail: reasonOf(error) };
}

class RelayedAnswer extends Answer {
  constructor(private readonly signal: AbortSignal) {
    super();
  }

  async write(chunk: string | Uint8Array): Promise<void> {
    tell({ type: this.type, chunk: Buffer.from(chunk) });
    await once(orders, 'more', { signal: this.signal });
  }

  offer(news: string): void {
    if (!this.signal.aborted) tell({ news });
  }
}

async function run({ work, asked, user, origin, only, options }: Job): Promise<void> {
  host ??= new Workspace({
    ...options,
    onWarning: (warning) => tell({ warning: troubleOf(warning) }),
  });
  const [ending, workspace, visit] = [
    new AbortController(),
    host.guestFor(user, origin),
    { parameters: {} },
  ];
  const [{ signal }, answer] = [ending, new RelayedAnswer(ending.signal)];
  orders.removeAllListeners('stop').once('stop', () => ending.abort());
  const call = {
    workspace,
    answer,
    visit,
    only,
    options: { signal, onProgress: answer.onProgress },
  };
  const failure = await present(WORK[work])(call, asked as never)
    .finally(() => workspace.close())
    .then(() => undefined, troubleOf);
  ending.abort();
  tell({ type: answer.type, visit, failure });
}

process.on(
  'message',
  (order: ToWorker) => void (typeof order === 'string' ? orders.emit(order) : run(order)),
);
// To exit would wait for DuckDB's threads.
process.on('disconnect', () => {
  void Promise.resolve(host?.close()).finally(() => process.kill(process.pid, 'SIGKILL'));
});
// Ctrl-C reaches every process of a terminal, and the server decides when this one ends.
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => undefined);
