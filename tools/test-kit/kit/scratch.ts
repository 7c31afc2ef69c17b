import { existsSync, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startDeltalake } from '@lakegrep/peers';
import { afterAll } from 'vitest';

const IN_MEMORY = '/dev/shm';
/** Every commit is flushed, which costs nothing in memory. A container often has too little there. */
const PARENT = existsSync(IN_MEMORY) && freeBytes(IN_MEMORY) > 4 * 2 ** 30 ? IN_MEMORY : tmpdir();

function freeBytes(folder) {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/** Call it at the top of a test file. Each call of the result names a new path that is not there. */
export function useScratch() {
  const root = mkdtempSync(join(PARENT, 'lakegrep-test-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  let count = 0;
  return (name = 'table') => join(mkdtempSync(join(root, `${count++}-`)), name);
}

/** Call it at the top of a test file. The result runs an operation of `deltalake_peer.py`. */
export function useDeltalake() {
  let peer;
  afterAll(() => peer?.stop());
  return (operation, args) => (peer ??= startDeltalake()).call(operation, args);
}
