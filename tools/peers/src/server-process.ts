import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pythonOf, SCRIPTS } from './installed.js';
import { lastWordsOf } from './last-words.js';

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
  child.stdin.on('error', () => undefined);
  const ended = lastWordsOf(child, 'server');
  const url = await new Promise<string>((resolve, reject) => {
    createInterface({ input: child.stdout }).on('line', (line) => {
      const address = /http:\/\/127\.0\.0\.1:[1-9]\d*/.exec(line);
      if (address) resolve(address[0]);
    });
    void closed.then(() => reject(ended()));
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
  return startServer(pythonOf(), [join(SCRIPTS, 'store_server.py'), ...args]);
}
