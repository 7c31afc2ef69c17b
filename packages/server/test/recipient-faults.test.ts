// @module-tag slow
// lakegrep as the recipient, when URLs expire and answers go wrong.
import { readFileSync } from 'node:fs';
import { openSharedTable, SharingClient } from '@lakegrep/sharing';
import { coded, idsOf } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { having } from '../../sql/test/sessions.js';
import { callerOf, DAY, logsTable } from './providers.js';
import { ALL, SHARE, useProxiedProviders } from './proxied-provider.js';

const { proxied } = useProxiedProviders();

const isFile = ({ url }) => url.includes('/files/');

test('URLs that expire in the middle of a read are renewed, for the same version', async () => {
  const { sql, name, proxy, wait } = await proxied(`${logsTable(having('enableDeletionVectors'))};
    DELETE FROM logs WHERE id = 7; CREATE SHARE s; ALTER SHARE s ADD TABLE logs`);
  const rows = (await openSharedTable(name)).cat();
  let deleting;
  proxy.inject(() => wait(DAY / 24), { when: isFile });
  proxy.inject(
    { status: 503 },
    {
      when: (_, body) =>
        body.includes('"refreshToken"') && (deleting ??= sql('DELETE FROM logs')) && true,
    },
  );
  expect(await idsOf(rows)).toEqual(ALL.slice(0, 7));
  await deleting;
  expect(proxy.struck).toBe(2);
});

test('a fault is tried again, and a list that breaks off is never taken for the whole', async () => {
  const { name, proxy } = await proxied(`${logsTable()}; ${SHARE}`);
  const read = async () => idsOf((await openSharedTable(name)).cat());
  for (const fault of ['reset', { status: 429 }, { status: 500 }]) proxy.inject(fault);
  proxy.inject('cut-body', { when: isFile });
  expect([await read(), proxy.struck]).toEqual([ALL, 4]);
  proxy.inject('cut-body', { when: ({ url }) => url.endsWith('/query'), times: Infinity });
  await expect(read()).rejects.toThrow(coded('SHARING_FAILURE', 'is truncated'));
});

test('a page that names itself as the next is an error, for tables and for files', async () => {
  const { name, file, proxy } = await proxied(`${logsTable()}; ${SHARE}`);
  const token = readFileSync(file, 'utf8').match(/"bearerToken":"(.*?)"/)[1];
  const ask = (call, init) =>
    fetch(`${proxy.url}/delta-sharing/shares/s/${call}`, {
      ...init,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    });
  const answers = [
    await ask('all-tables?maxResults=0'),
    await ask('schemas/default/tables/logs/query', { method: 'POST', body: '{"maxFiles":1}' }),
  ];
  for (const answer of answers) {
    const when = ({ url }) => url.includes(new URL(answer.url).pathname);
    const reply = {
      status: 200,
      headers: { 'delta-table-version': '2' },
      body: await answer.text(),
    };
    proxy.inject(reply, { when, times: Infinity });
  }
  const refusal = coded('SHARING_FAILURE', 'would never end');
  await expect(new SharingClient(file).listTables('s')).rejects.toThrow(refusal);
  await expect(idsOf((await openSharedTable(name)).cat())).rejects.toThrow(refusal);
});

test('only the first page of a query has a refresh token or asks for one', async () => {
  const { name, file, proxy } = await proxied(`${logsTable()}; ${SHARE}`);
  const caller = callerOf(JSON.parse(readFileSync(file, 'utf8')));
  const isLater = (body) => body.includes('"pageToken"');
  const isFirst = ({ url }, body) => url.endsWith('/query') && !isLater(body);
  const { text } = await caller.query({ maxFiles: 1, includeRefreshToken: true });
  const firstPage = { status: 200, headers: { 'delta-table-version': '2' }, body: text };
  // As the reference server does.
  const hasBoth = (_, body) => isLater(body) && /refreshToken/i.test(body);
  proxy.inject({ status: 400 }, { when: hasBoth, times: Infinity });
  proxy.inject(firstPage, { when: isFirst, times: 2 });
  // A URL that is refused makes the client list the files again, with its refresh token.
  proxy.inject({ status: 403 }, { when: isFile });
  expect(await idsOf((await openSharedTable(name)).cat())).toEqual(ALL);
  expect(proxy.struck).toBe(3);
});
