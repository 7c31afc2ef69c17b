import { mkdirSync, writeFileSync } from 'node:fs';
import { load } from '@lakegrep/ingest';
import { startFaultProxy, startWebServer } from '@lakegrep/peers';
import { openTable } from '@lakegrep/query';
import { coded, idsOf, jsonSource, useScratch } from '@lakegrep/test-kit';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { createStore } from '../src/index.js';
import { text } from './emulators.js';

const scratch = useScratch();
const site = scratch('site');
const NAMES = ['50%', 'a b', 'a%20b', 'a+b', 'a?b=c', 'a#b', "a&b'", 'a:b', 'é'].sort();
const store = createStore();
const servers = [];
const proxies = {};

beforeAll(async () => {
  mkdirSync(`${site}/odd names/inner`, { recursive: true });
  for (const name of NAMES) writeFileSync(`${site}/odd names/${name}`, name);
  writeFileSync(`${site}/digits`, '0123456789');
  writeFileSync(`${site}/empty`, '');
  mkdirSync(`${site}/home`);
  writeFileSync(`${site}/home/index.html`, '<title>Welcome</title><a href="about">About</a>');
  for (const has of ['indexes', 'ranges']) {
    const server = await startWebServer(site, has);
    proxies[has] = await startFaultProxy(server.url);
    servers.push(server, proxies[has]);
  }
});
beforeEach(() => Object.values(proxies).forEach((proxy) => proxy.reset()));
afterAll(() => Promise.all(servers.map((server) => server.stop())));

describe.each(['indexes', 'ranges'])('a server with %s', (has) => {
  const at = (path) => `${proxies[has].url}/${path}`;
  const read = async (offset, length, from = store, name = 'digits') =>
    text((await from.readRanges(at(name), [{ offset, length }]))[0]);

  test('gives files and ranges', async () => {
    for (const name of NAMES) expect(text(await store.read(at(`odd names/${name}`)))).toBe(name);
    expect([await read(2, 3), await read(7, 3)]).toEqual(['234', '789']);
    await expect(read(8, 3)).rejects.toThrow(coded('FILE_TRUNCATED'));
    await expect(read(50, 3)).rejects.toThrow(coded('FILE_TRUNCATED'));
    for (const name of ['missing', 'odd names']) {
      await expect(store.read(at(name))).rejects.toThrow(coded('FILE_NOT_FOUND'));
      expect(await store.stat(at(name))).toBeUndefined();
    }
  });

  test('is asked with GET if it refuses HEAD', async () => {
    const byHead = await store.stat(at('digits'));
    expect(byHead).toMatchObject({ name: 'digits', size: 10 });
    proxies[has].inject({ status: 405 }, { when: ({ method }) => method === 'HEAD', times: 2 });
    expect(await store.stat(at('digits'))).toEqual(byHead);
    expect(await store.stat(at('empty'))).toMatchObject({ size: 0 });
    expect(proxies[has].struck).toBe(2);
  });

  test('may redirect, throttle, break off and stall', async () => {
    const faults = [{ status: 429 }, 'cut-body', 'stall-body'];
    for (const fault of faults) proxies[has].inject(fault);
    expect(await read(4, 6, createStore({ timeoutMs: 300 }))).toBe('456789');
    proxies[has].inject({ status: 302, headers: { location: '/digits' } });
    expect(await read(4, 2, store, 'moved')).toBe('45');
    expect(proxies[has].struck).toBe(4);
  });

  test('cannot list a missing folder, or one with a page of its own', async () => {
    for (const name of ['missing', 'home']) {
      await expect(store.list(at(name))).rejects.toThrow(coded('LISTING_UNSUPPORTED'));
    }
  });
});

test('a range that comes short is completed, and a wrong one is refused', async () => {
  const read = () => store.readRanges(`${proxies.ranges.url}/digits`, [{ offset: 2, length: 6 }]);
  proxies.ranges.inject(({ headers }) => (headers.range = 'bytes=2-3'));
  expect((await read()).map(text)).toEqual(['234567']);
  expect(proxies.ranges.requests.at(-1).headers.range).toBe('bytes=4-7');
  proxies.ranges.inject(({ headers }) => (headers.range = 'bytes=3-8'));
  await expect(read()).rejects.toThrow(coded('STORAGE_FAILURE', 'a different byte range'));
});

test('makes at most 512 requests at once', async () => {
  const store = createStore({ maxAttempts: 1 });
  const { ranges: proxy } = proxies;
  proxy.reset();
  proxy.inject('stall', { times: 1000 });
  const reads = Promise.allSettled([...Array(520)].map(() => store.read(`${proxy.url}/digits`)));
  await vi.waitUntil(() => proxy.struck >= 512, { timeout: 60_000 });
  // By the time that another request has been answered, a 513th would have been sent.
  await createStore().read(`${proxies.indexes.url}/digits`);
  expect(proxy.struck).toBe(512);
  proxy.reset();
  await reads;
});

test('lists a directory index', async () => {
  const folder = `${proxies.indexes.url}/odd names`;
  expect((await store.list(folder)).map(({ name }) => name)).toEqual([...NAMES, 'inner'].sort());
  expect(await store.list(folder, 'b')).toEqual([
    { kind: 'folder', name: 'inner' },
    await store.stat(`${folder}/é`),
  ]);
});

test('passes over links to the parent, to other orders and to what is deeper', async () => {
  const links = ['../', '?C=N;O=D', 'home/index.html', '/digits', './digits', 'home/'];
  const body = `<h1>Index of /</h1>${links.map((link) => `<a href="${link}">…</a>`).join('')}`;
  proxies.indexes.inject({ status: 200, headers: { 'content-type': 'text/html' }, body });
  expect(await store.list(proxies.indexes.url)).toMatchObject([
    { name: 'digits', size: 10 },
    { kind: 'folder', name: 'home' },
  ]);
});

test('refuses writes, and passwords, without a request', async () => {
  const file = `${proxies.indexes.url}/new`;
  const readOnly = coded('PERMISSION_DENIED', '--index-dir');
  await expect(store.putIfAbsent(file, Buffer.from('x'))).rejects.toThrow(readOnly);
  await expect(store.delete(file)).rejects.toThrow(readOnly);
  await expect(store.read(file.replace('//', '//me:hidden@'))).rejects.toThrow(
    coded('UNSUPPORTED_LOCATION', 'http://…@127.0.0.1'),
  );
  expect(proxies.indexes.requests).toEqual([]);
});

test('a table on a web server is indexed elsewhere, and searched', async () => {
  const add = (id) =>
    load([jsonSource([{ id, message: `job-${id}-done` }])], { into: `${site}/t` });
  await add(1);
  const table = await openTable(`${proxies.indexes.url}/t`, { indexDir: scratch() });
  await table.createIndex('idx', { columns: ['message'] });
  await add(2);
  await table.refreshIndex('idx');
  expect(await idsOf(table.search('job-2-'))).toEqual([2]);
  await table.dropIndex('idx');
  expect(await idsOf(table.search('-done'))).toEqual([1, 2]);
});
