import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { CACHE } from './installed.js';
import { lastWordsOf } from './last-words.js';

const HOME = join(CACHE, 'kafka');
const STORE_PASSWORD = 'dummy-store-password';

/** The security protocol of each listener. `mutual` asks for the client's certificate. */
const PROTOCOLS = {
  plaintext: 'PLAINTEXT',
  ssl: 'SSL',
  mutual: 'SSL',
  sasl: 'SASL_PLAINTEXT',
  saslssl: 'SASL_SSL',
  controller: 'PLAINTEXT',
};

/** `127.0.0.1:PORT` of each listener. */
export type Addresses = Readonly<Record<keyof typeof PROTOCOLS, string>>;

/** The files are PEM. The user is known to PLAIN and to SCRAM, but `saslssl` offers only SCRAM. */
export const CREDENTIALS = {
  ca: join(HOME, 'broker.crt'),
  certificate: join(HOME, 'client.crt'),
  key: join(HOME, 'client.key'),
  username: 'reader',
  password: 'dummy-sasl-password',
} as const;

/** Runs a class of `tools/peers/java`, in a JVM that starts quickly and stays small. */
export function spawnJava(main: string, args: readonly string[]): ChildProcessWithoutNullStreams {
  if (!existsSync(CREDENTIALS.key)) throw new Error('Kafka is not installed. Run npm test.');
  const { JAVA_HOME } = process.env;
  return spawn(JAVA_HOME ? join(JAVA_HOME, 'bin', 'java') : 'java', [
    ...['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'],
    '-Dorg.slf4j.simpleLogger.defaultLogLevel=error',
    ...['-cp', [HOME, join(CACHE, 'jars-kafka', '*')].join(delimiter)],
    main,
    ...args,
  ]);
}

/** One process that is both broker and KRaft controller. */
export class Broker {
  readonly #arguments: readonly string[];
  #kill = (): Promise<unknown> => Promise.resolve();

  constructor(folder: string, addresses: Addresses) {
    const file = join(folder, 'server.properties');
    const lines = Object.entries(propertiesOf(join(folder, 'data'), addresses)).map(
      ([name, value]) => `${name}=${String(value).replaceAll('\\', '/')}\n`,
    );
    writeFileSync(file, lines.join(''));
    const user = `[name=${CREDENTIALS.username},password=${CREDENTIALS.password}]`;
    this.#arguments = [
      file,
      `--cluster-id=${randomBytes(16).toString('base64url')}`,
      ...['256', '512'].map((bits) => `--add-scram=SCRAM-SHA-${bits}=${user}`),
    ];
  }

  async start(): Promise<void> {
    const child = spawnJava('KafkaBroker', this.#arguments);
    const closed = new Promise((resolve) => child.once('close', resolve));
    this.#kill = () => {
      child.kill('SIGKILL');
      return closed;
    };
    const ended = lastWordsOf(child, 'broker');
    await new Promise<void>((resolve, reject) => {
      child.once('error', reject);
      createInterface({ input: child.stdout }).on('line', (line) => {
        if (line === 'ready') resolve();
      });
      void closed.then(() => reject(ended()));
    });
  }

  async kill(): Promise<void> {
    await this.#kill();
  }
}

/** Ports below those that systems hand out, so that none is taken while the broker is down. */
export async function freeAddresses(): Promise<Addresses> {
  const names = Object.keys(PROTOCOLS);
  const ports = new Set<number>();
  while (ports.size < names.length) {
    const port = randomInt(20_000, 32_000);
    if (await isFree(port)) ports.add(port);
  }
  const addresses = [...ports].map((port) => `127.0.0.1:${port}`);
  return Object.fromEntries(names.map((name, i) => [name, addresses[i]])) as Addresses;
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

function propertiesOf(
  data: string,
  addresses: Addresses,
): Record<string, string | number | boolean> {
  const listed = (values: Readonly<Record<string, string>>, separator: string): string =>
    Object.entries(values)
      .map(([name, value]) => name.toUpperCase() + separator + value)
      .join(',');
  const security = 'org.apache.kafka.common.security';
  const plain = `${security}.plain.PlainLoginModule required user_${CREDENTIALS.username}="${CREDENTIALS.password}";`;
  const scram = `${security}.scram.ScramLoginModule required;`;
  return {
    'node.id': 1,
    'process.roles': 'broker,controller',
    'log.dirs': data,
    listeners: listed(addresses, '://'),
    'listener.security.protocol.map': listed(PROTOCOLS, ':'),
    'inter.broker.listener.name': 'PLAINTEXT',
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${addresses.controller}`,

    'ssl.keystore.location': join(HOME, 'broker.p12'),
    'ssl.keystore.password': STORE_PASSWORD,
    'ssl.truststore.location': join(HOME, 'client.p12'),
    'ssl.truststore.password': STORE_PASSWORD,
    'listener.name.mutual.ssl.client.auth': 'required',
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER',
    // It takes unsigned JWTs, and checks their subject, expiry and scope.
    'listener.name.sasl.oauthbearer.sasl.jaas.config': `${security}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="logs";`,
    // With this, a connection ends when its token expires.
    'listener.name.sasl.oauthbearer.connections.max.reauth.ms': 3_600_000,
    'listener.name.sasl.plain.sasl.jaas.config': plain,
    'listener.name.sasl.scram-sha-256.sasl.jaas.config': scram,
    'listener.name.sasl.scram-sha-512.sasl.jaas.config': scram,
    'listener.name.saslssl.sasl.enabled.mechanisms': 'SCRAM-SHA-256,SCRAM-SHA-512',
    'listener.name.saslssl.scram-sha-256.sasl.jaas.config': scram,
    'listener.name.saslssl.scram-sha-512.sasl.jaas.config': scram,

    'message.max.bytes': 80 << 20,
    // Tests choose their records' times, and delete records themselves.
    'log.retention.ms': -1,
    'log.cleaner.backoff.ms': 100,
    'log.cleaner.dedupe.buffer.size': 4 << 20,
    'transaction.state.log.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'offsets.topic.num.partitions': 1,
    'offsets.topic.replication.factor': 1,

    // A killed broker may come back only when its last session has run out.
    'broker.session.timeout.ms': 3000,
    'broker.heartbeat.interval.ms': 100,
    'num.network.threads': 1,
    'num.io.threads': 2,
    'background.threads': 2,
    'metric.reporters': '',
  };
}
