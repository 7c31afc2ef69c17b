import type { ChildProcess } from 'node:child_process';

const KEPT_CHARACTERS = 4000;

/** Listens to a process's standard error, and gives a way to make the error for its early end. */
export function lastWordsOf(child: ChildProcess, what: string): () => Error {
  let log = '';
  child.stderr?.on('data', (chunk: Buffer) => {
    log = (log + chunk.toString()).slice(-KEPT_CHARACTERS);
  });
  return () => new Error(`The ${what} ended. It last said:\n${log}`);
}
