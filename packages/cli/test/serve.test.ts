// @module-tag slow
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { useScratch } from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, lakegrep } from './processes.js';

const scratch = useScratch();
const withHome = (more) => ({ env: { ...process.env, LAKEGREP_HOME: scratch('home'), ...more } });

const ONE_AT_A_TIME = ['--max-searches=1', '--max-waiting=0', '--search-memory=1KB'];

function certificate() {
  const cert = scratch('cert.pem');
  const key = scratch('key.pem');
  const flags = '-x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', ['req', ...flags.split(' '), '-keyout', key, '-out', cert], {
    stdio: 'ignore',
  });
  return { cert, key };
}

test('a table is served over TLS with no set-up, and searched and indexed by its profile', async () => {
  const provider = withHome();
  const { cert, key } = certificate();
  const flags = ['--port', '0', '--tls-cert', cert, '--tls-key', key];
  const server = spawn(process.execPath, [BIN, 'serve', ...flags], provider);
  onTestFinished(() => void server.kill());
  const errors = text(server.stderr);
  const ended = once(server, 'exit');
  expect(String(await once(server.stdout, 'data'))).toMatch(
    /^Listening at https:\/\/127\.0\.0\.1:\d+\n/,
  );

  const script = `CREATE TABLE logs AS SELECT id, concat('word', id) AS message FROM range(9); CREATE SHARE s;
    ALTER SHARE s ADD TABLE logs; CREATE RECIPIENT r; GRANT SELECT ON SHARE s TO RECIPIENT r; DESC RECIPIENT r`;
  const link = JSON.parse(lakegrep(['sql', script], provider).stdout).activation_link;
  const [answer] = await once(
    request(link, { method: 'POST', ca: readFileSync(cert) }).end(),
    'response',
  );
  const profile = scratch('config.share');
  writeFileSync(profile, await text(answer));

  const table = `${profile}#s.default.logs`;
  const recipient = withHome({ NODE_EXTRA_CA_CERTS: cert });
  const own = ['--index-dir', scratch('indexes')];
  const found = { status: 0, stdout: '{"id":7,"message":"word7"}\n' };
  expect(lakegrep(['search', 'word7', table], recipient)).toMatchObject(found);
  expect(lakegrep(['index', 'create', 'mine', table, ...own], recipient).status).toBe(0);
  expect(lakegrep(['search', 'word7', table, ...own], recipient)).toMatchObject(found);
  expect(lakegrep(['cat', table], withHome()).stderr).toMatch(/SHARING_FAILURE.*SELF_SIGNED/);
  expect(lakegrep(['load', '--into', table], { ...recipient, input: '{}' }).stderr).toContain(
    'read-only',
  );

  server.kill('SIGTERM');
  expect(await ended).toEqual([0, null]);
  const log = (await errors).trim().split('\n').map(JSON.parse);
  expect(new Set(log.map(({ event, status }) => `${event} ${status}`))).toEqual(
    new Set(['request 200', 'request 206']),
  );
  expect(await errors).not.toContain(link.split('.').at(-1));
});

test('search and sql print the same through --server as without it', async () => {
  const here = withHome();
  const table = `CREATE TABLE logs AS SELECT id - 1 AS id, concat('=word', id) AS message, array(id) AS list FROM range(9)`;
  lakegrep(['sql', table], here);
  const server = spawn(process.execPath, [BIN, 'serve', '--port', '0', ...ONE_AT_A_TIME], {
    ...here,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  onTestFinished(() => void server.kill());
  let link;
  for await (link of createInterface({ input: server.stdout })) if (link.includes('#token=')) break;
  const [, url, token] = /(http\S+)#token=(\S+)/.exec(link);
  const there = (args, LAKEGREP_TOKEN = token) =>
    lakegrep([...args, '--server', url], withHome({ LAKEGREP_TOKEN }));

  const commands = [
    ...['jsonl', 'csv', 'table', 'arrow', 'lines', 'json', 'parquet'].map((format) => [
      'search',
      'word',
      'logs',
      '--format',
      format,
    ]),
    [
      'search',
      '-iE',
      'WORD[12]',
      'logs',
      '--select',
      'id',
      '--where',
      'id > 0',
      '--at-version',
      '0',
    ],
    ['search', '-c', 'word', 'logs'],
    ['search', 'nothing', 'logs'],
    ...[
      'word -q',
      '3 -C1',
      '3 -c',
      '3 --numbers -v --not=5 -m4',
      'word --count-by=id',
      '-E d. -oc',
      '--cidr=::1',
    ].map((args) => ['search', ...args.split(' '), 'logs']),
    ['search', 'word', 'logs', '--column', 'nope'],
    [
      'sql',
      'USE default; SELECT max(id) FROM logs; SELECT 1 AS a WHERE false; SELECT nope',
      '--format',
      'csv',
    ],
  ];
  for (const args of commands) expect(there(args), args.join(' ')).toEqual(lakegrep(args, here));
  expect(JSON.parse(there(['search', 'word3', 'logs', '--stats']).stderr)).toMatchObject({
    rows_matched: 1,
  });
  const resumed = [
    'search',
    'word7',
    'logs',
    '--follow',
    '--limit=1',
    '--select=id',
    '--cursor',
    scratch(),
  ];
  expect(there(resumed).stdout).toBe('{"id":6}\n');
  lakegrep(['sql', "INSERT INTO logs VALUES (70, 'word70', NULL)"], here);
  expect(there(resumed).stdout).toBe('{"id":70}\n');
  expect(there(['sql', 'SELECT 1'], 'wrong')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('[UNAUTHENTICATED]'),
  });
  const following = await fetch(`${url}api/v1/search`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ table: 'logs', follow: true }),
  });
  expect(there(['search', 'word3', 'logs'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^\[SERVER_BUSY\] .* Try again/),
  });
  await following.body.cancel();
  server.kill();
  await once(server, 'exit');
  expect(there(['sql', 'SELECT 1']).stderr).toContain('[SERVER_FAILURE]');
});
