import { randomBytes } from 'node:crypto';
import { startFaultProxy } from '@lakegrep/peers';
import { afterAll, beforeAll, beforeEach, vi } from 'vitest';

export const MiB = 2 ** 20;
export const text = (bytes) => Buffer.from(bytes).toString();
/** Too large for one part, so it is uploaded in two. */
export const LARGE = randomBytes(9 * MiB);

export async function* inChunks(bytes, size = MiB - 1) {
  for (let offset = 0; offset < bytes.length; offset += size) {
    yield bytes.subarray(offset, offset + size);
  }
}

export function setVariables(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

/** Call it at the top of a test file. Every store then reaches the emulator through `proxy`. */
export function useEmulator(start) {
  let count = 0;
  const peer = { folder: () => `${peer.server.root}/test-${count++}` };
  beforeAll(async () => {
    peer.server = await start();
    peer.proxy = await startFaultProxy(peer.server.url);
  });
  beforeEach(() => {
    vi.unstubAllEnvs();
    setVariables(peer.server.environment(peer.proxy.url));
    peer.proxy.reset();
  });
  afterAll(() => Promise.all([peer.proxy?.stop(), peer.server?.stop()]));
  return peer;
}
