import { writeFileSync } from 'node:fs';
import { startFaultProxy } from '@lakegrep/peers';
import { onTestFinished } from 'vitest';
import { useProviders } from './providers.js';

export const SHARE = 'CREATE SHARE s; ALTER SHARE s ADD TABLE logs WITH HISTORY';
export const ALL = [0, 1, 2, 3, 4, 5, 6, 7];

/** Like `useProviders`, with `proxied` too. */
export function useProxiedProviders() {
  const providers = useProviders();
  const { provider, scratch } = providers;

  /** All that passes between a recipient and its provider, files too, goes through the proxy. */
  async function proxied(script) {
    const made = await provider(script);
    const { profile } = await made.recipient();
    const proxy = await startFaultProxy(made.server.url);
    onTestFinished(() => proxy.stop());
    const file = scratch('config.share');
    writeFileSync(file, JSON.stringify({ ...profile, endpoint: `${proxy.url}/delta-sharing` }));
    const moved = () => proxy.exchanges.reduce((sum, { replyBytes }) => sum + replyBytes, 0);
    return { ...made, proxy, moved, file, name: `${file}#s.default.logs` };
  }

  return { ...providers, proxied };
}
