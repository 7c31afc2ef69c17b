import { execFileSync } from 'node:child_process';
import { coded, useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { createStore, LocalStore } from '../src/index.js';
import { storeSuite } from './store-suite.js';

const scratch = useScratch();

storeSuite(scratch);

test('an unknown scheme is refused, and LocalStore takes no URL', async () => {
  await expect(createStore().list('ftp://127.0.0.1/logs')).rejects.toThrow(
    coded('UNSUPPORTED_LOCATION', 's3, '),
  );
  await expect(new LocalStore().list('s3://lake')).rejects.toThrow(coded('UNSUPPORTED_LOCATION'));
});

test.each([{ cacheBytes: -1 }, { timeoutMs: 0 }, { maxAttempts: NaN }])('refuses %o', (options) => {
  expect(() => createStore(options)).toThrow(coded('INVALID_ARGUMENT', Object.keys(options)[0]));
});

test('local paths load no SDK and nothing for remote stores', () => {
  const hook = `export function load(url, context, next) {
    if (/node_modules|dist.(remote|services)/.test(url)) throw new Error('loaded ' + url);
    return next(url, context);
  }`;
  const script = `
    import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});
    const store = (await import('@lakegrep/storage')).createStore();
    store.grant('s3://lake', {});
    console.log(await store.putIfAbsent(process.argv[1], Buffer.from('x')));
    await store.list('ftp://127.0.0.1').catch((error) => console.log(error.message));`;
  const args = ['--input-type=module', '--eval', script, scratch()];
  const output = execFileSync(process.execPath, args, { cwd: import.meta.dirname });
  expect(String(output)).toMatch(/^true\nloaded .*remote-store/);
});
