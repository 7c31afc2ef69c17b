import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import { useScratch } from '@lakegrep/test-kit';
import { expect, onTestFinished, test } from 'vitest';
import { BIN, lakegrep } from './processes.js';

const scratch = useScratch();
const withHome = (more) => ({ env: { ...process.env, LAKEGREP_HOME: scratch('home'), ...more } });

function certificate() {
  const [cert, key] = [scratch('cert.pem'), scratch('key.pem')];
  const flags = '-x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', ['req', ...flags.split(' '), '-keyout', key, '-out', cert], {
    stdio: 'ignore',
  });
  return { cert, key };
}

test('a table is served over TLS with no set-up, and searched and indexed by its profile', async () => {
  const [provider, { cert, key }] = [withHome(), certificate()];
  const flags = ['--port', '0', '--tls-cert', cert, '--tls-key', key];
  const server = spawn(process.execPath, [BIN, 'serve', ...flags], provider);
  onTestFinished(() => void server.kill());
  const [errors, ended] = [text(server.stderr), once(server, 'exit')];
  expect(String(await once(server.stdout, 'data'))).toMatch(
    /^Listening at https:\/\/127\.0\.0\.1:\d+\n$/,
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

  const [table, recipient] = [`${profile}#s.default.logs`, withHome({ NODE_EXTRA_CA_CERTS: cert })];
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
  expect([await ended, await errors]).toEqual([[0, null], '']);
});
