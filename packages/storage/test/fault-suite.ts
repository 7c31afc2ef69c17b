import { execFile } from 'node:child_process';
import { inspect, promisify } from 'node:util';
import { startFaultProxy } from '@lakegrep/peers';
import { coded } from '@lakegrep/test-kit';
import { expect, test, vi } from 'vitest';
import { createStore } from '../src/index.js';
import { inChunks, LARGE, MiB, setVariables, text } from './emulators.js';

const CONTENT = Buffer.from('0123456789'.repeat(100));
const THROTTLED = { status: 429, headers: { 'retry-after': '0' } };

/** What every cloud store must survive. `isFinish` tells the request that ends a large upload. */
export function faultSuite(peer, { isFinish }) {
  async function stored(content = CONTENT) {
    const folder = peer.folder();
    await createStore().putIfAbsent(`${folder}/f`, content);
    peer.proxy.reset();
    return { folder, file: `${folder}/f` };
  }

  test.each([THROTTLED, { status: 503 }, 'reset', 'cut-body', 'stall', 'stall-body'])(
    'reads and listings outlast %j',
    async (fault) => {
      const { folder, file } = await stored();
      const store = createStore(String(fault).startsWith('stall') ? { timeoutMs: 300 } : {});
      peer.proxy.inject(fault);
      expect(text(await store.read(file))).toBe(text(CONTENT));
      peer.proxy.inject(fault);
      const [range] = await store.readRanges(file, [{ offset: 3, length: 10 }]);
      expect(text(range)).toBe('3456789012');
      peer.proxy.inject(fault);
      expect(await store.list(folder)).toMatchObject([{ name: 'f', size: 1000 }]);
      expect(peer.proxy.struck).toBe(3);
    },
  );

  test('gives up after the stated number of tries', async () => {
    peer.proxy.inject({ status: 503 }, { times: 100 });
    await expect(createStore({ maxAttempts: 3 }).read(`${peer.folder()}/f`)).rejects.toThrow(
      coded('STORAGE_FAILURE', '503'),
    );
    expect(peer.proxy.requests).toHaveLength(3);
  });

  test.each([THROTTLED, 'reset', 'lose-reply'])('a put outlasts %j', async (fault) => {
    const store = createStore();
    const file = `${peer.folder()}/f`;
    peer.proxy.inject(fault);
    expect(await store.putIfAbsent(file, CONTENT)).toBe(true);
    // Even with the same bytes, this one has lost.
    peer.proxy.inject(fault);
    expect(await store.putIfAbsent(file, CONTENT)).toBe(false);
    expect(peer.proxy.struck).toBe(2);
    expect(text(await store.read(file))).toBe(text(CONTENT));
  });

  test('a put whose last try got no reply finds out, or says that it cannot', async () => {
    const store = createStore({ maxAttempts: 1 });
    const folder = peer.folder();
    peer.proxy.inject('lose-reply');
    expect(await store.putIfAbsent(`${folder}/a`, CONTENT)).toBe(true);
    peer.proxy.inject('lose-reply', { times: 2 });
    await expect(store.putIfAbsent(`${folder}/b`, CONTENT)).rejects.toThrow(
      coded('STORAGE_FAILURE', 'not known'),
    );
  });

  test('a large put outlasts a reset part and a lost last reply', async () => {
    const store = createStore();
    const file = `${peer.folder()}/f`;
    const isPart = ({ headers }) => Number(headers['content-length']) === 8 * MiB;
    peer.proxy.inject('reset', { when: isPart });
    peer.proxy.inject('lose-reply', { when: isFinish });
    async function* source() {
      yield* inChunks(LARGE);
      // A part is sent before the source ends.
      await vi.waitUntil(() => peer.proxy.requests.some(isPart), { timeout: 60_000 });
    }
    expect(await store.putIfAbsent(file, source())).toBe(true);
    expect(peer.proxy.struck).toBe(2);
    expect(LARGE.equals(await store.read(file))).toBe(true);
  });

  test('joins neighbouring ranges, and caches those with an identity within its size', async () => {
    const { file } = await stored(LARGE.subarray(0, MiB));
    const store = createStore({ cacheBytes: 35_000 });
    async function requestsFor(offsets, identity) {
      peer.proxy.reset();
      const ranges = offsets.map((offset) => ({ offset, length: 10_000 }));
      const read = await store.readRanges(file, ranges, identity);
      const wanted = offsets.map((offset) => LARGE.subarray(offset, offset + 10_000));
      expect(Buffer.concat(read).equals(Buffer.concat(wanted))).toBe(true);
      return peer.proxy.requests.length;
    }
    expect(await requestsFor([900_000, 0, 20_000])).toBe(2);
    expect(await requestsFor([900_000, 0, 20_000], 'one')).toBe(2);
    expect(await requestsFor([900_000, 0, 20_000], 'one')).toBe(0);
    expect(await requestsFor([0], 'another')).toBe(1);
    expect(await requestsFor([0, 20_000], 'one')).toBe(0);
    expect(await requestsFor([900_000], 'one')).toBe(1);
  });

  test.each([
    { length: 8192, files: 16, atOnce: 400 },
    { length: 8 * MiB, files: 2, atOnce: 32 },
  ])('$atOnce reads of $length bytes are in flight together', async ({ length, files, atOnce }) => {
    const store = createStore({ maxAttempts: 1 });
    const ranges = Array.from({ length: 25 }, (_, at) => ({ offset: at * 9 * MiB, length }));
    peer.proxy.inject('stall', { times: 1000 });
    const reading = Promise.allSettled(
      Array.from({ length: files }, () => store.readRanges(`${peer.folder()}/f`, ranges)),
    );
    await vi.waitUntil(() => peer.proxy.struck >= atOnce, { timeout: 20_000 });
    // By the time that another request has been answered, any further read would have been sent.
    await fetch(peer.server.url).then((response) => response.text());
    expect(peer.proxy.struck).toBe(atOnce);
    peer.proxy.reset();
    await reading;
  });

  test('a length that no file has is refused without memory for it', async () => {
    const { file } = await stored();
    await expect(createStore().readRanges(file, [{ offset: 0, length: 2 ** 50 }])).rejects.toThrow(
      coded('FILE_TRUNCATED'),
    );
  });

  test('a URL with no bucket, or with dots for a folder, is refused without a request', async () => {
    for (const location of [peer.folder().replace('://lake', '://'), `${peer.folder()}/../f`]) {
      await expect(createStore().read(location)).rejects.toThrow(coded('UNSUPPORTED_LOCATION'));
    }
    expect(peer.proxy.requests).toEqual([]);
  });

  test('a missing bucket is not taken for an empty one', async () => {
    const folder = peer.folder().replace('://lake', '://absent');
    const noBucket = coded('STORAGE_FAILURE', 'no such bucket or container');
    await expect(createStore().list(folder)).rejects.toThrow(noBucket);
    await expect(createStore().putIfAbsent(`${folder}/f`, CONTENT)).rejects.toThrow(noBucket);
  });

  test('a refusal is not retried, and what the server quotes is not printed', async () => {
    const body = '<Error><Code>AccessDenied</Code><Message>dummy-secret</Message></Error>';
    peer.proxy.inject({ status: 403, body, headers: { 'content-type': 'application/xml' } });
    const error = await createStore()
      .read(`${peer.folder()}/f`)
      .catch((error) => error);
    expect(error).toEqual(coded('PERMISSION_DENIED', 'NO_SIGN_REQUEST'));
    expect(inspect(error, { depth: null })).not.toContain('dummy-secret');
    expect(peer.proxy.requests).toHaveLength(1);
  });

  test('an endpoint that is gone says what to check', async () => {
    const gone = await startFaultProxy(peer.server.url);
    setVariables(peer.server.environment(gone.url));
    await gone.stop();
    await expect(createStore().list(peer.folder())).rejects.toThrow(
      coded('STORAGE_FAILURE', 'ECONNREFUSED (try 3 of 3). Check the'),
    );
  });

  test('a process ends by itself, and silently, with connections still open', async () => {
    const { file } = await stored();
    const script = `
      import { createStore } from '@lakegrep/storage';
      const store = createStore({ timeoutMs: 1e9 });
      await store.read(process.argv[1] + '-missing').catch(() => {});
      console.log((await store.read(process.argv[1])).length);`;
    const args = ['--input-type=module', '--eval', script, file];
    const output = await promisify(execFile)(process.execPath, args, { cwd: import.meta.dirname });
    expect(output).toEqual({ stdout: '1000\n', stderr: '' });
  });
}

/** Has the emulator give two names a page. `parameter` is what its service calls the page size. */
export function pagingTest(peer, parameter, prepare = () => undefined) {
  test('follows a listing through its pages', async () => {
    prepare();
    const store = createStore();
    const folder = peer.folder();
    const names = ['a', 'b', 'c', 'd', 'e'];
    for (const name of names) await store.putIfAbsent(`${folder}/${name}`, CONTENT);
    peer.proxy.inject((request) => (request.url += `&${parameter}=2`), { times: 100 });
    expect((await store.list(folder)).map(({ name }) => name)).toEqual(names);
    expect(peer.proxy.struck).toBe(3);
  });
}
