import { startFaultProxy } from '@lakegrep/peers';
import { LocalStore } from '@lakegrep/storage';
import { expect, onTestFinished, test } from 'vitest';
import { logsTable, useProviders } from '../../server/test/providers.js';
import { SharedStore } from '../src/client/shared-store.js';
import { SharedSource } from '../src/client/shared-source.js';
import { connectionOf, Rest } from '../src/internal.js';

const { provider } = useProviders();

test.for([
  ['an old version', { version: 1 }, 1],
  ['the latest version', undefined, 2],
])(
  'an outline of %s lists just that one, though its first listing failed',
  async ([, at, version]) => {
    const { server, recipient, sql } = await provider(
      `${logsTable()}; CREATE SHARE s; ALTER SHARE s ADD TABLE logs WITH HISTORY`,
    );
    const { profile } = await recipient();
    const proxy = await startFaultProxy(server.url);
    onTestFinished(() => proxy.stop());
    const connection = connectionOf({ ...profile, endpoint: `${proxy.url}/delta-sharing` });
    const rest = new Rest(() => ({ key: '', open: () => connection }));
    const store = new SharedStore(new LocalStore());
    const name = { share: 's', schema: 'default', name: 'logs' };
    const { fetchFiles } = await new SharedSource(rest, store, name, true).outline(store, at);

    proxy.inject({ status: 400 });
    await expect(fetchFiles()).rejects.toThrow('400');
    expect(Number((await fetchFiles()).version)).toBe(version);
    await sql('DELETE FROM logs');
    expect(Number((await fetchFiles()).version)).toBe(version);
  },
);
