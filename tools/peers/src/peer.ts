import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';

const SCRIPTS = fileURLToPath(new URL('../python', import.meta.url));
const CACHE = fileURLToPath(new URL('../../../.cache', import.meta.url));
const PYTHON = process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python';
const KEPT_LOG_CHARACTERS = 4000;

/** A real engine in a process of its own. Its operations are the functions that its script serves. */
export class Peer {
  readonly #process: ChildProcess;
  readonly #answers: AsyncIterator<string>;
  readonly #closed: Promise<unknown>;
  #log = '';

  constructor(child: ChildProcess, answers: Readable) {
    this.#process = child;
    this.#closed = new Promise((resolve) => this.#process.once('close', resolve));
    this.#process.stdin?.on('error', () => undefined);
    this.#process.stderr?.on('data', (chunk: Buffer) => {
      this.#log = (this.#log + chunk.toString()).slice(-KEPT_LOG_CHARACTERS);
    });
    this.#answers = createInterface({ input: answers })[Symbol.asyncIterator]();
  }

  async call(operation: string, args: Record<string, unknown>): Promise<unknown> {
    this.#process.stdin?.write(`${JSON.stringify({ operation, arguments: args })}\n`);
    const line = await this.#answers.next();
    if (line.done) throw new Error(`The peer ended. It last said:\n${this.#log}`);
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
  const python = join(CACHE, venv, PYTHON);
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
  const python = join(CACHE, venv, PYTHON);
  if (!existsSync(python)) throw new Error('The peers are not installed. Run npm test.');
  const child = spawn(python, [join(SCRIPTS, script), ...args], {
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
