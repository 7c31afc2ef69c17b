import { type ChildProcess, spawn } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { CACHE, pythonOf, SCRIPTS } from './installed.js';
import { lastWordsOf } from './last-words.js';

/** A real engine in a process of its own. Its operations are the functions that its script serves. */
export class Peer {
  readonly #process: ChildProcess;
  readonly #answers: AsyncIterator<string>;
  readonly #closed: Promise<unknown>;
  readonly #ended: () => Error;

  constructor(child: ChildProcess, answers: Readable) {
    this.#process = child;
    this.#closed = new Promise((resolve) => this.#process.once('close', resolve));
    this.#process.stdin?.on('error', () => undefined);
    this.#ended = lastWordsOf(child, 'peer');
    this.#answers = createInterface({ input: answers })[Symbol.asyncIterator]();
  }

  async call(operation: string, args: Record<string, unknown>): Promise<unknown> {
    this.#process.stdin?.write(`${JSON.stringify({ operation, arguments: args })}\n`);
    const line = await this.#answers.next();
    if (line.done) throw this.#ended();
    const { result, error } = JSON.parse(line.value) as { result?: unknown; error?: string };
    if (error !== undefined) throw new Error(error);
    return result;
  }

  async stop(): Promise<void> {
    this.#process.stdin?.end();
    await this.#closed;
  }
}

/** Finds the peers' own Python and Spark, and keeps them on loopback. */
export function peerEnvironment(venv = 'venv'): NodeJS.ProcessEnv {
  const python = pythonOf(venv);
  return {
    ...process.env,
    PATH: [dirname(python), process.env.PATH].join(delimiter),
    TZ: 'UTC',
    PYSPARK_PYTHON: python,
    SPARK_HOME: undefined,
    SPARK_LOCAL_IP: '127.0.0.1',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

export function startPython(script: string, args: readonly string[] = [], venv = 'venv'): Peer {
  const child = spawn(pythonOf(venv), [join(SCRIPTS, script), ...args], {
    stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
    env: peerEnvironment(venv),
  });
  return new Peer(child, child.stdio[3] as Readable);
}

export function startDeltalake(): Peer {
  return startPython('deltalake_peer.py');
}

export function startSpark(scratch: string): Peer {
  return startPython('spark_peer.py', [join(CACHE, 'jars'), scratch]);
}

/** Its operation `start` gives the master's URL. */
export function startSparkCluster(scratch: string): Peer {
  return startPython('spark_cluster_peer.py', [scratch]);
}

/** What a job on that cluster should set, so that small machines can run it. */
export const SPARK_SETTINGS: readonly string[] = [
  'spark.ui.enabled=false',
  'spark.driver.host=127.0.0.1',
  'spark.driver.extraJavaOptions=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
  'spark.executor.extraJavaOptions=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
];

/** lakegrep's flags for a job with those settings, and perhaps more. */
export function sparkFlags(master: string, ...settings: string[]): string[] {
  const all = [...SPARK_SETTINGS, ...settings];
  return [`--spark=${master}`, ...all.map((setting) => `--spark-conf=${setting}`)];
}

export function startPyiceberg(warehouse: string): Peer {
  return startPython('pyiceberg_peer.py', [warehouse]);
}

/** Its one operation, `start`, gives the catalog's URL. */
export function startRestCatalog(warehouse: string): Peer {
  return startPython('rest_catalog_peer.py', [join(CACHE, 'jars-rest-catalog'), warehouse]);
}

export function startSharingClient(): Peer {
  return startPython('sharing_peer.py', [], 'venv-sharing');
}
