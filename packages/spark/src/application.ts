import { spawn } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { LakegrepError } from '@lakegrep/core';
import { jobFiles, pythonFile } from './job-files.js';
import { failureOf, SparkLog } from './spark-log.js';

/** A line from `driver.py`. */
type Message =
  | { readonly job: number; readonly result: string }
  | { readonly job: number; readonly cores: number }
  | { readonly error: string };

interface SparkJob {
  readonly results: string[];
  readonly resolve: (results: string[]) => void;
  readonly reject: (reason: unknown) => void;
}

/** A Spark application that runs `driver.py`. That ends with its connection, and so with this process. */
export class SparkApplication {
  /** How many tasks the cluster could run at once, when last it said. */
  cores = 0;
  readonly #jobs = new Map<number, SparkJob>();
  #jobsStarted = 0;
  #failure: Error | undefined;
  readonly #connection: Promise<Socket>;
  /** Resolves once Spark has ended. */
  readonly stop: () => Promise<void>;

  static async start(
    options: SparkOptions,
    signal: AbortSignal | undefined,
  ): Promise<SparkApplication> {
    // Only this user can enter the folder, and so reach the socket.
    const folder = await mkdtemp(join(tmpdir(), 'lakegrep-spark-'));
    return new SparkApplication(folder, options, signal);
  }

  private constructor(folder: string, options: SparkOptions, signal: AbortSignal | undefined) {
    const fail = (reason: Error): void => {
      this.#failure ??= reason;
      for (const job of this.#jobs.values()) job.reject(this.#failure);
    };
    const abort = (): void => fail(signal?.reason as Error);
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();

    const address = join(folder, 'socket');
    const server = createServer().on('error', fail).listen(address);
    let socket: Socket | undefined;
    this.#connection = new Promise((resolve) => {
      server.once('connection', (opened) => {
        socket = opened;
        // A broken connection shows as the end of spark-submit.
        createInterface({ input: opened })
          .on('error', () => undefined)
          .on('line', (line) => {
            // A driver that is killed can leave half a line.
            if (line.endsWith('}')) this.#hear(JSON.parse(line) as Message, fail);
          });
        resolve(opened);
      });
    });

    const log = new SparkLog(options.onWarning);
    const child = spawn(sparkSubmit(), submitArguments(options, address), {
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    log.follow(child.stdout);
    log.follow(child.stderr);
    child.once('error', (cause) => {
      const detail = `${sparkSubmit()} cannot be run: ${cause.message}. Install Spark, and put spark-submit on the PATH or set SPARK_HOME.`;
      fail(new LakegrepError('SPARK_FAILURE', detail, { cause }));
    });
    const ended = new Promise((resolve) => child.once('close', resolve));
    void ended.then(() => fail(log.failure()));

    this.stop = async () => {
      signal?.removeEventListener('abort', abort);
      server.close();
      socket?.destroy();
      // Spark's own hook then tells the master, and the executors are given back.
      child.kill();
      await ended;
      await rm(folder, { recursive: true, force: true });
    };
  }

  /** Runs each parcel as one task of a job, and gives their results in order. */
  runJob(parcels: readonly string[]): Promise<string[]> {
    const job = this.#jobsStarted++;
    const done = new Promise<string[]>((resolve, reject) => {
      if (this.#failure) reject(this.#failure);
      else this.#jobs.set(job, { results: [], resolve, reject });
    });
    // A failure is thrown in its turn, and until then must not count as unhandled.
    done.catch(() => undefined);
    void this.#connection.then((socket) => socket.write(`${JSON.stringify({ job, parcels })}\n`));
    return done;
  }

  #hear(message: Message, fail: (reason: Error) => void): void {
    if ('error' in message) {
      fail(failureOf(message.error));
    } else if ('result' in message) {
      this.#jobs.get(message.job)?.results.push(message.result);
    } else {
      const job = this.#jobs.get(message.job);
      this.cores = message.cores;
      this.#jobs.delete(message.job);
      job?.resolve(job.results);
    }
  }
}

function sparkSubmit(): string {
  const home = process.env.SPARK_HOME;
  return home ? join(home, 'bin', 'spark-submit') : 'spark-submit';
}

function submitArguments({ master, settings }: SparkOptions, address: string): string[] {
  return [
    ...['--master', master, '--deploy-mode', 'client'],
    ...['spark.app.name=lakegrep', ...settings].flatMap((setting) => ['--conf', setting]),
    ...[pythonFile('driver.py'), address, ...jobFiles()],
  ];
}

export interface SparkOptions {
  /** As `spark-submit --master` takes it. */
  readonly master: string;
  /** Settings of Spark's, each as `key=value`. */
  readonly settings: readonly string[];
  readonly onWarning: (warning: LakegrepError) => void;
}
