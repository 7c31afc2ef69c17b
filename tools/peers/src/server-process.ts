import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const VENV = new URL('../../../.cache/venv/', import.meta.url);
const PYTHON = fileURLToPath(
  new URL(process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python', VENV),
);
const SCRIPT = fileURLToPath(new URL('../python/store_server.py', import.meta.url));
const KEPT_LOG_CHARACTERS = 4000;

export interface LoopbackServer {
  /** `http://127.0.0.1:PORT` */
  readonly url: string;
  stop(): Promise<void>;
}

/** Runs a program until it prints where it listens. It must end when its input does. */
export async function startServer(
  command: string,
  args: readonly string[],
  variables: Readonly<Record<string, string>> = {},
): Promise<LoopbackServer> {
  const env = { ...process.env, AWS_EC2_METADATA_DISABLED: 'true', ...variables };
  const child = spawn(command, args, { env });
  const closed = new Promise((resolve) => child.once('close', resolve));
  let log = '';
  child.stdin.on('error', () => undefined);
  child.stderr.on('data', (chunk: Buffer) => {
    log = (log + chunk.toString()).slice(-KEPT_LOG_CHARACTERS);
  });
  const url = await new Promise<string>((resolve, reject) => {
    createInterface({ input: child.stdout }).on('line', (line) => {
      const address = /http:\/\/127\.0\.0\.1:[1-9]\d*/.exec(line);
      if (address) resolve(address[0]);
    });
    void closed.then(() => reject(new Error(`The server ended. It last said:\n${log}`)));
  });
  return {
    url,
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}

/** Starts one of the servers of `store_server.py`. */
export function startPythonServer(...args: string[]): Promise<LoopbackServer> {
  if (!existsSync(PYTHON)) throw new Error('The peers are not installed. Run npm test.');
  return startServer(PYTHON, [SCRIPT, ...args]);
}
