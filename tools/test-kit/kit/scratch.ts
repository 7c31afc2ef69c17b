import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startDeltalake } from '@lakegrep/peers';
import { afterAll } from 'vitest';

/** Call it at the top of a test file. Each call of the result names a new path that is not there. */
export function useScratch() {
  const root = mkdtempSync(join(tmpdir(), 'lakegrep-test-'));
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
