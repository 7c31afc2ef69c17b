import { type ChildProcess, fork } from 'node:child_process';
import { on, once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { LakegrepError } from '@lakegrep/core';
import { bytesIn } from '../../options.js';
import { ownFile } from '../../own-files.js';
import type { ApiCall } from '../call.js';
import { errorOf, type FromWorker, type ToWorker, troubleOf, type WorkerJob } from './messages.js';

/** How long a worker has to stop by itself, and so to remove its unfinished files. */
const GRACE_MS = 1000;
const WATCH_MS = 50;
/** For Node.js, the open tables, and rows on their way. */
const OVERHEAD_BYTES = 512 << 20;

/**
 * Processes for the calls that run SQL. One expression can take any memory and time without DuckDB
 * counting or interrupting it, and only a process can be ended at any point.
 */
export class Workers {
  readonly #idle = new Set<Worker>();
  readonly #mostBytes: number;

  constructor(memoryLimit: string) {
    this.#mostBytes = 2 * bytesIn(memoryLimit) + OVERHEAD_BYTES;
  }

  async run(call: ApiCall, job: WorkerJob): Promise<void> {
    for (const each of this.#idle) if (!each.isAlive) this.#idle.delete(each);
    const [worker = new Worker()] = this.#idle;
    this.#idle.delete(worker);
    try {
      await worker.run(call, job, this.#mostBytes);
    } finally {
      // What one call left behind must not count against the next.
      if (worker.isAlive && (await worker.bytes()) < this.#mostBytes / 2) this.#idle.add(worker);
      else await worker.end();
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#idle].map((worker) => worker.end()));
    this.#idle.clear();
  }
}

class Worker {
  readonly #process: ChildProcess = fork(ownFile('api/workers/worker.js'), {
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  readonly #gone = new AbortController();
  readonly #ended = once(this.#process, 'exit')
    .catch(() => undefined)
    .then(() =>
      this.#kill(new LakegrepError('INTERNAL_ERROR', "The query's process ended before it did.")),
    );

  get isAlive(): boolean {
    return !this.#gone.signal.aborted;
  }

  /** Only Linux tells. Anywhere else it is 0. */
  async bytes(): Promise<number> {
    const status = await readFile(`/proc/${this.#process.pid ?? 0}/status`, 'utf8').catch(() => '');
    return 1024 * Number(/VmRSS:\s*(\d+)/.exec(status)?.[1] ?? 0);
  }

  async run(call: ApiCall, job: WorkerJob, mostBytes: number): Promise<void> {
    const { signal } = call.options;
    signal?.throwIfAborted();
    let grace: NodeJS.Timeout | undefined;
    const stop = (): void => {
      this.#tell({ stop: troubleOf(signal?.reason) });
      grace = setTimeout(() => this.#kill(signal?.reason), GRACE_MS);
    };
    const check = (bytes: number): void => {
      if (bytes <= mostBytes) return;
      this.#kill(
        new LakegrepError(
          'LIMIT_EXCEEDED',
          `The query needs more memory than its limit of ${job.options.memoryLimit ?? ''} allows. Ask for less at once.`,
        ),
      );
    };
    const watch = setInterval(() => void this.bytes().then(check), WATCH_MS);
    signal?.addEventListener('abort', stop);
    try {
      await this.#relay(call, job);
    } catch (error) {
      throw this.isAlive ? error : this.#gone.signal.reason;
    } finally {
      clearInterval(watch);
      clearTimeout(grace);
      signal?.removeEventListener('abort', stop);
    }
  }

  async end(): Promise<void> {
    const timer = setTimeout(() => this.#kill(undefined), GRACE_MS);
    if (this.#process.connected) this.#process.disconnect();
    await this.#ended;
    clearTimeout(timer);
  }

  async #relay({ answer, visit, caller }: ApiCall, job: WorkerJob): Promise<void> {
    const messages = on(this.#process, 'message', { signal: this.#gone.signal }) as AsyncIterable<
      [FromWorker]
    >;
    this.#tell(job);
    for await (const [message] of messages) {
      if ('type' in message) answer.type = message.type;
      if ('news' in message) answer.offer(message.news);
      else if ('warning' in message)
        caller.lakehouse.warn(
          new LakegrepError(message.warning.code ?? 'INTERNAL_ERROR', message.warning.detail),
        );
      // A write fails only once the call is cancelled, which the worker has been told.
      else if ('chunk' in message)
        await answer.write(message.chunk).then(
          () => this.#tell('more'),
          () => undefined,
        );
      else {
        Object.assign(visit.parameters, message.visit.parameters);
        visit.bytes = message.visit.bytes;
        if (!message.failure) return;
        throw errorOf(message.failure);
      }
    }
  }

  #tell(order: ToWorker): void {
    this.#process.send(order, () => undefined);
  }

  #kill(reason: unknown): void {
    this.#gone.abort(reason);
    this.#process.kill('SIGKILL');
  }
}
