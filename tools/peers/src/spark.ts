import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { CACHE } from './installed.js';
import { Peer, startPython } from './peer.js';
import { awsEnvironment } from './store-servers.js';

/** A JVM takes its credentials when it starts. Each table names the emulator that it is used with. */
const DUMMY_AWS = { ...awsEnvironment(''), AWS_ENDPOINT_URL: undefined };

/** Only tests use the archive of classes. The benchmark times Spark's start as users see it. */
const JVM_OPTIONS = [
  '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
  ...(process.env.VITEST
    ? [`"-XX:SharedArchiveFile=${join(CACHE, 'spark-classes', 'spark.jsa')}" -Xlog:cds*=off`]
    : []),
].join(' ');

/**
 * Spark in local mode. Under `shareSpark` it is a new session of the shared one: its settings,
 * temporary views and Iceberg catalogs are its own, but the names of its tables are not.
 */
export function startSpark(scratch: string): Peer {
  const address = process.env.LAKEGREP_SHARED_SPARK;
  if (!address) return startOwnSpark(scratch);
  const socket = connect(address);
  return new Peer({
    calls: socket,
    answers: socket,
    closed: new Promise((resolve) => socket.once('close', resolve)),
    ended: () => new Error('The shared Spark ended.'),
  });
}

function startOwnSpark(scratch: string): Peer {
  return startPython('spark_peer.py', [join(CACHE, 'jars'), scratch], { variables: DUMMY_AWS });
}

/**
 * Makes this process's children share one Spark, which starts when the first of them asks for it.
 * Returns a function that stops it.
 */
export async function shareSpark(): Promise<() => Promise<void>> {
  const folder = await mkdtemp(join(tmpdir(), 'lakegrep-shared-spark-'));
  const address = join(folder, 'front');
  const sparkAddress = join(folder, 'spark');
  let spark: Peer | undefined;
  let listening: Promise<unknown> | undefined;

  const front = createServer({ allowHalfOpen: true }, (client) => {
    spark ??= startOwnSpark(join(folder, 'scratch'));
    listening ??= spark.call('share', { address: sparkAddress });
    listening
      .then(() => pipeline(client, connect(sparkAddress), client))
      .catch((error: unknown) => client.end(`${JSON.stringify({ error: String(error) })}\n`));
    client.on('error', () => undefined);
  });
  await once(front.listen(address), 'listening');
  process.env.LAKEGREP_SHARED_SPARK = address;

  return async () => {
    front.close();
    await spark?.stop();
    await rm(folder, { recursive: true, force: true });
  };
}

/** Its operation `start` gives the master's URL. */
export function startSparkCluster(scratch: string): Peer {
  return startPython('spark_cluster_peer.py', [scratch, JVM_OPTIONS]);
}

/** What a job on that cluster should set, so that small machines can run it. */
export const SPARK_SETTINGS: readonly string[] = [
  'spark.ui.enabled=false',
  'spark.driver.host=127.0.0.1',
  `spark.driver.extraJavaOptions=${JVM_OPTIONS}`,
  `spark.executor.extraJavaOptions=${JVM_OPTIONS}`,
];

/** lakegrep's flags for a job with those settings, and perhaps more. */
export function sparkFlags(master: string, ...settings: string[]): string[] {
  const all = [...SPARK_SETTINGS, ...settings];
  return [`--spark=${master}`, ...all.map((setting) => `--spark-conf=${setting}`)];
}
