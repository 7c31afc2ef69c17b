import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT, runQuietly } from './commands.js';
import { prepareJars } from './peers.js';
import { requireJava, requireJdkTool } from './prerequisites.js';
import { installPeer } from './steps.js';

const SOURCES = join(ROOT, 'tools', 'peers', 'java');
const STORE_PASSWORD = 'dummy-store-password';

/** Kafka's jars, the programs that drive it, and its certificates. It comes after `prepareSpark`. */
export function prepareKafka() {
  const { list, folder } = prepareJars('jars-kafka');
  const inputs = [list, SOURCES, fileURLToPath(import.meta.url)];
  installPeer({ name: 'kafka', doing: 'Setting up Kafka', inputs }, (home) => {
    const sources = readdirSync(SOURCES).map((name) => join(SOURCES, name));
    const javac = [requireJdkTool('javac'), '--release', '17', '-proc:none'];
    runQuietly([...javac, '-cp', join(folder, '*'), '-d', home, ...sources]);
    const owners = ['broker', 'client'].map((owner) => certify(owner, home));
    runQuietly([requireJava(), '-cp', home, 'KafkaKeys', STORE_PASSWORD, ...owners]);
  });
}

/**
 * Makes a key, and a certificate for 127.0.0.1 that it signs itself.
 * @param {string} owner
 * @param {string} home
 * @returns {string} The store's path, without its extension.
 */
function certify(owner, home) {
  const path = join(home, owner);
  rmSync(`${path}.p12`, { force: true });
  runQuietly([
    requireJdkTool('keytool'),
    ...['-genkeypair', '-keyalg', 'EC', '-startdate', '-1d', '-validity', '3650'],
    ...['-dname', `CN=${owner}`, '-ext', 'san=ip:127.0.0.1'],
    ...['-keystore', `${path}.p12`, '-storepass', STORE_PASSWORD],
  ]);
  return path;
}
