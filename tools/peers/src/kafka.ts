import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Addresses, Broker, CREDENTIALS, freeAddresses, spawnJava } from './kafka-broker.js';
import { type Peer, peerIn } from './peer.js';

/** `repeat` spares a large value the way to the producer. */
type Content = string | Uint8Array | { readonly repeat: string; readonly times: number } | null;

export interface RecordToProduce {
  /** Default: 0. */
  readonly partition?: number;
  readonly key?: Content;
  readonly value: Content;
  readonly timestamp?: number;
  readonly headers?: Readonly<Record<string, string>>;
}

export interface ProduceOptions {
  readonly codec?: 'none' | 'gzip' | 'snappy' | 'lz4' | 'zstd';
  /** Any name. The first use begins the transaction, and it is open until `commit` or `abort`. */
  readonly transaction?: string;
}

export interface ConsumedRecord {
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: number;
  readonly key: string | null;
  readonly value: string | null;
}

/** A cluster of one real broker, and Kafka's own Java clients. A call ends when its effect shows. */
export class Kafka {
  readonly credentials = CREDENTIALS;
  readonly #folder = mkdtempSync(join(tmpdir(), 'lakegrep-kafka-'));
  /** The broker's logs, in a folder `TOPIC-PARTITION` each. */
  readonly data = join(this.#folder, 'data');
  readonly #broker: Broker;
  readonly #clients: Peer;

  constructor(readonly addresses: Addresses) {
    this.#broker = new Broker(this.#folder, addresses);
    const child = spawnJava('KafkaClients', [addresses.plaintext]);
    this.#clients = peerIn(child, child.stdout);
  }

  url(topic: string, listener: keyof Addresses = 'plaintext'): string {
    return `kafka://${this.addresses[listener]}/${topic}`;
  }

  async createTopic(
    topic: string,
    partitions = 1,
    config: Readonly<Record<string, string>> = {},
  ): Promise<void> {
    await this.#clients.call('createTopic', { topic, partitions, config });
  }

  async deleteTopic(topic: string): Promise<void> {
    await this.#clients.call('deleteTopic', { topic });
  }

  async addPartitions(topic: string, total: number): Promise<void> {
    await this.#clients.call('addPartitions', { topic, total });
  }

  async deleteRecords(topic: string, partition: number, before: number): Promise<void> {
    await this.#clients.call('deleteRecords', { topic, partition, before });
  }

  /** Each partition's records go in batches of up to 256 KiB. It waits for a broker that is down. */
  async produce(
    topic: string,
    given: readonly RecordToProduce[],
    options: ProduceOptions = {},
  ): Promise<void> {
    const records = given.map((one) => ({
      ...one,
      key: toJson(one.key),
      value: toJson(one.value),
    }));
    await this.#clients.call('produce', { topic, records, ...options });
  }

  async commit(transaction: string): Promise<void> {
    await this.#clients.call('endTransaction', { id: transaction, end: 'commit' });
  }

  async abort(transaction: string): Promise<void> {
    await this.#clients.call('endTransaction', { id: transaction, end: 'abort' });
  }

  /** What Kafka's own consumer reads, by partition and offset. */
  async consume(topic: string, isolation = 'read_committed'): Promise<ConsumedRecord[]> {
    const records = (await this.#clients.call('consume', { topic, isolation })) as ConsumedRecord[];
    return records.sort((a, b) => a.partition - b.partition || a.offset - b.offset);
  }

  /** With Kafka's internal ones. */
  async topics(): Promise<string[]> {
    return (await this.#clients.call('topics', {})) as string[];
  }

  /** Ends the broker as a crash does. */
  kill(): Promise<void> {
    return this.#broker.kill();
  }

  /** Starts the broker on the same ports and data, after killing it if it runs. */
  async restart(): Promise<void> {
    await this.#broker.kill();
    await this.#broker.start();
  }

  async stop(): Promise<void> {
    await this.#clients.stop();
    await this.#broker.kill();
    rmSync(this.#folder, { recursive: true, force: true });
  }
}

export async function startKafka(): Promise<Kafka> {
  const kafka = new Kafka(await freeAddresses());
  try {
    await kafka.restart();
  } catch (error) {
    await kafka.stop();
    throw error;
  }
  return kafka;
}

function toJson(content: Content | undefined): unknown {
  if (!(content instanceof Uint8Array)) return content;
  return { base64: Buffer.from(content).toString('base64') };
}
