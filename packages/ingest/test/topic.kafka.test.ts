import { execFile } from 'node:child_process';
import { createPrivateKey, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer as createWebServer } from 'node:http';
import { createServer } from 'node:net';
import { text as textOf } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { startAwsSigner, startKafka } from '@lakegrep/peers';
import { useScratch } from '@lakegrep/test-kit';
import { Producer } from '@platformatic/kafka';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Topic } from '../src/kafka/topic.js';
import { narrowed } from './kafka-proxy.js';

const MIB = 1 << 20;
const scratch = useScratch();
let kafka;
let topics = 0;

beforeAll(async () => {
  kafka = await startKafka();
  await kafka.createTopic('greeting');
  await kafka.produce('greeting', [{ value: 'hello' }]);
});
afterAll(() => kafka?.stop());
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

async function newTopic(partitions = 1, config = {}) {
  const name = `topic-${++topics}`;
  await kafka.createTopic(name, partitions, config);
  return name;
}

/** Takes a topic's name or a URL. What it warns of is in `warnings`. */
async function open(source, settings = {}, signal = undefined) {
  const warnings = [];
  const url = source.includes(':') ? source : kafka.url(source);
  const topic = await Topic.open(url, settings, { signal, onWarning: (w) => warnings.push(w) });
  onTestFinished(() => topic.close());
  return Object.assign(topic, { warnings });
}

/** The records as Kafka's own consumer reports them, and the last position. */
async function drain(reading) {
  const text = (bytes) => bytes && Buffer.from(bytes).toString();
  const records = [];
  let position;
  for await (const fetched of reading) {
    position = fetched.position;
    for (const { partition, offset, timestamp, key, value } of fetched.records) {
      const numbers = { partition, offset: Number(offset), timestamp: Number(timestamp) };
      records.push({ ...numbers, key: text(key), value: text(value) });
    }
  }
  // The sort is stable, so it does not hide a partition's disorder.
  records.sort((a, b) => a.partition - b.partition);
  return { records, values: records.map(({ value }) => value), position };
}

async function readNew(topic, committed = undefined) {
  const { from, to } = await topic.bounds(committed);
  const read = await drain(topic.read(from, to));
  expect(read.position ?? from).toEqual(to);
  return { ...read, position: to };
}

const valuesOf = async (source, settings) => (await readNew(await open(source, settings))).values;
const at = (position, offsets) => ({ ...position, offsets });
const recordsOf = (values, partition = 0) => [...values].map((value) => ({ partition, value }));
const filler = (count, bytes, partition = 0) =>
  Array(count).fill({ partition, value: { repeat: 'x', times: bytes } });

const failure = (code, ...parts) =>
  expect.objectContaining({
    code,
    message: expect.toSatisfy(
      (message) => parts.every((part) => message.includes(part)),
      `holds ${parts.join(' | ')}`,
    ),
  });

/** A server of the test's own, which is not Kafka. */
async function listen(onConnection) {
  const server = createServer((socket) => onConnection(socket.on('error', () => {}).resume()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { server, address: `127.0.0.1:${server.address().port}` };
}

async function deadAddress() {
  const { server, address } = await listen(() => {});
  await once(server.close(), 'close');
  return address;
}

/** Makes the clock by which patience is measured run a hundred times as fast. */
function hurry() {
  vi.useFakeTimers({ toFake: ['performance'] });
  const timer = setInterval(() => vi.advanceTimersByTime(1000), 10);
  onTestFinished(() => clearInterval(timer));
}

describe('records', () => {
  test.each(['none', 'gzip', 'snappy', 'lz4', 'zstd'])(
    "are what Kafka's consumer reads, with the codec %s",
    async (codec) => {
      const name = await newTopic(2);
      const many = Array.from({ length: 2000 }, (_, i) => ({
        partition: i % 2,
        key: `key ${i}`,
        value: JSON.stringify({ i, text: 'grüße 🌊 '.repeat(i % 40) }),
        timestamp: 1_700_000_000_000 + ((i * 7919) % 1000) * 10_000_000,
      }));
      const odd = [
        { key: null, value: null },
        { key: '', value: '' },
        { key: 'only a key', value: null, headers: { trace: 'abc', other: '' } },
        { value: { repeat: 'long ', times: 200_000 }, timestamp: 0 },
      ];
      await kafka.produce(name, [...odd, ...many], { codec });
      const { records } = await readNew(await open(name));
      expect(records).toHaveLength(2004);
      expect(records).toEqual(await kafka.consume(name));
    },
  );

  test("may be in snappy without the frames of Java's producer", async () => {
    const name = await newTopic();
    const producer = new Producer({
      clientId: 'test',
      bootstrapBrokers: [kafka.addresses.plaintext],
    });
    onTestFinished(() => producer.close());
    const value = 'again '.repeat(50_000);
    await producer.send({
      compression: 'snappy',
      messages: [{ topic: name, value: Buffer.from(value) }],
    });
    expect(await valuesOf(name)).toEqual([value]);
  });

  test("keep bytes that are not text, and take the broker's time where the topic says so", async () => {
    const name = await newTopic(1, { 'message.timestamp.type': 'LogAppendTime' });
    const key = Uint8Array.of(0, 255);
    const value = new Uint8Array(randomBytes(1000));
    await kafka.produce(name, [{ key, value, timestamp: 5 }], { codec: 'lz4' });
    const topic = await open(name);
    const { from, to } = await topic.bounds(undefined);
    const [{ timestamp }] = await kafka.consume(name);
    expect(timestamp).not.toBe(5);
    expect((await topic.read(from, to).next()).value.records).toEqual([
      { partition: 0, offset: 0n, timestamp: BigInt(timestamp), key, value },
    ]);
  });

  test('come a few MiB at a time, the partitions in turns, and again after an early stop', async () => {
    const name = await newTopic(6);
    for (let partition = 0; partition < 5; partition++)
      await kafka.produce(name, filler(50, 100_000, partition));
    // One fetch holds all of these.
    await kafka.produce(name, filler(200, 100_000, 5), { codec: 'zstd' });
    const topic = await open(name);
    const { from, to } = await topic.bounds(undefined);
    for await (const first of topic.read(from, to)) {
      expect(first.position).not.toEqual(to);
      break;
    }

    const next = Array(6).fill(0);
    for await (const { records, position } of topic.read(from, to)) {
      expect(records.length * 100_000).toBeLessThan(5 * MIB);
      for (const { partition, offset } of records) expect(offset).toBe(BigInt(next[partition]++));
      expect(position.offsets).toEqual({ ...next.map(String) });
      expect(Math.max(...next.slice(0, 5)) - Math.min(...next.slice(0, 5))).toBeLessThan(25);
    }
    expect(next).toEqual([50, 50, 50, 50, 50, 200]);
  });

  test('may be far larger than a fetch', async () => {
    const name = await newTopic(3);
    await kafka.produce(name, [...filler(1, 1), ...filler(1, 64 * MIB, 1), ...filler(1, 2, 1)]);
    await kafka.produce(name, filler(1, 64 * MIB, 2), { codec: 'zstd' });
    const values = await valuesOf(name);
    expect(values.map((value) => value.length)).toEqual([1, 64 * MIB, 2, 64 * MIB]);
    expect(values.some((value) => /[^x]/.test(value))).toBe(false);
  });

  test('that compaction has removed are no loss', async () => {
    const compact = { 'cleanup.policy': 'compact', 'min.cleanable.dirty.ratio': '0' };
    const name = await newTopic(1, { ...compact, 'segment.ms': '1000' });
    const keyed = (keys, timestamp) => [...keys].map((key) => ({ key, value: key, timestamp }));
    for (const keys of ['abcd', 'bd', 'bde']) await kafka.produce(name, keyed(keys, 1000));
    // A later time closes the segment, which can then be compacted.
    await kafka.produce(name, keyed('z', 9000));
    await vi.waitUntil(async () => (await kafka.consume(name)).length === 6, 120_000);

    const topic = await open(name);
    const { records, position } = await readNew(topic);
    expect(records.map(({ offset }) => offset)).toEqual([0, 2, 6, 7, 8, 9]);
    await expectEveryRange(topic, position, records);
  });

  test('that are damaged on the broker are refused', async () => {
    const name = await newTopic();
    await kafka.produce(name, recordsOf(['sound']));
    const log = `${kafka.data}/${name}-0/${'0'.repeat(20)}.log`;
    const stored = readFileSync(log, 'latin1');
    writeFileSync(log, stored.replace('sound', 'round'), { encoding: 'latin1', flag: 'r+' });
    await expect(valuesOf(name)).rejects.toEqual(
      failure('KAFKA_FAILURE', 'offset 0 of partition 0', 'checksum'),
    );
  });
});

/** Reads between each two offsets of a topic of one partition. */
async function expectEveryRange(topic, end, all) {
  for (let from = 0; from < end.offsets[0]; from++) {
    for (let to = from + 1; to <= end.offsets[0]; to++) {
      const [first, last] = [from, to].map((offset) => at(end, { 0: String(offset) }));
      expect(await drain(topic.read(first, last))).toMatchObject({
        records: all.filter(({ offset }) => from <= offset && offset < to),
        position: last,
      });
    }
  }
}

describe('transactions', () => {
  test('show only what was committed, wherever a read starts and ends', async () => {
    const name = await newTopic();
    const send = (values, transaction) =>
      kafka.produce(name, recordsOf(values), { transaction, codec: 'gzip' });
    await send('ab');
    await send('XX', 'one');
    await send('cd', 'two');
    await send('e');
    await send('X', 'one');
    await kafka.abort('one');
    await send('fg', 'one');
    await send('h', 'two');
    await kafka.commit('two');
    await send('X', 'two');
    await kafka.commit('one');
    await kafka.abort('two');

    const topic = await open(name);
    const { records, values, position } = await readNew(topic);
    expect(values.join('')).toBe('abcdefgh');
    expect(position.offsets).toEqual({ 0: '16' });
    expect(records).toEqual(await kafka.consume(name));
    await expectEveryRange(topic, position, records);

    const everything = await open(name, { 'kafka.isolation.level': 'read_uncommitted' });
    expect((await readNew(everything)).records).toEqual(
      await kafka.consume(name, 'read_uncommitted'),
    );
  });

  test('that are open hold back what follows them', async () => {
    const name = await newTopic();
    await kafka.produce(name, recordsOf('a'));
    await kafka.produce(name, recordsOf('b'), { transaction: 'open' });
    await kafka.produce(name, recordsOf('c'));
    const topic = await open(name);
    const before = await readNew(topic);
    expect(before).toMatchObject({ values: ['a'], position: { offsets: { 0: '1' } } });
    const beyond = at(before.position, { 0: '3' });
    expect(await topic.bounds(beyond)).toEqual({ from: beyond, to: beyond });

    await kafka.commit('open');
    expect((await readNew(topic, before.position)).values).toEqual(['b', 'c']);
  });

  test('stay hidden when an aborted one takes several fetches', async () => {
    const name = await newTopic();
    await kafka.produce(name, filler(100, 100_000), { transaction: 'long' });
    await kafka.produce(name, recordsOf('a'));
    await kafka.abort('long');
    expect(await valuesOf(name)).toEqual(['a']);
  });
});

describe('starting offsets', () => {
  const name = 'timed';
  beforeAll(async () => {
    await kafka.createTopic(name, 3);
    const timed = (partition, seconds) =>
      seconds.map((s) => ({ partition, value: `${partition}@${s}`, timestamp: s * 1000 }));
    await kafka.produce(name, [...timed(0, [1, 2, 3, 4]), ...timed(1, [1, 2])]);
    await kafka.deleteRecords(name, 0, 1);
  });

  test.each([
    [undefined, [1, 0, 0]],
    ['earliest', [1, 0, 0]],
    ['LATEST', [4, 2, 0]],
    ['{"timed":{"0":3,"1":-1,"2":0}}', [3, 2, 0]],
    ['{"other":{"0":9},"timed":{"0":-2}}', [1, 0, 0]],
    ['1970-01-01T00:00:02Z', [1, 1, 0]],
    ['1970-01-01T01:00:02.0001+01:00', [2, 2, 0]],
    ['1960-01-01', [1, 0, 0]],
  ])('%s starts at %j', async (startingOffsets, offsets) => {
    const topic = await open(name, startingOffsets && { startingOffsets });
    const { from, to } = await topic.bounds(undefined);
    expect(from.offsets).toEqual({ ...offsets.map(String) });
    expect(to.offsets).toEqual({ 0: '4', 1: '2', 2: '0' });
  });

  test.each([
    ['{"timed":{"3":0}}', 'INVALID_ARGUMENT', 'names partition 3'],
    ['{"timed":{"1":3}}', 'INVALID_ARGUMENT', 'ends at 2'],
    ['{"timed":{"0":0}}', 'KAFKA_DATA_LOST', '1 offset of timed: 0 of partition 0'],
  ])('%s is not in the topic', async (startingOffsets, code, part) => {
    await expect(valuesOf(name, { startingOffsets })).rejects.toEqual(failure(code, part));
  });

  test('yield to a committed position, after which a new partition is read whole', async () => {
    const growing = await newTopic();
    await kafka.produce(growing, recordsOf('X'));
    const topic = await open(growing, { startingOffsets: 'latest' });
    const { position } = await readNew(topic);
    await kafka.addPartitions(growing, 2);
    await kafka.produce(growing, [...recordsOf('a'), ...recordsOf('bc', 1)]);
    const stored = JSON.parse(JSON.stringify(position));
    expect((await readNew(topic, stored)).values).toEqual(['a', 'b', 'c']);
  });
});

describe('lost offsets', () => {
  /** Does `attempt` twice: to fail, and with `failOnDataLoss` off to warn once and give its result. */
  async function expectLoss(name, attempt, ...parts) {
    await expect(attempt(await open(name))).rejects.toEqual(
      failure('KAFKA_DATA_LOST', ...parts, '--option failOnDataLoss=false'),
    );
    const lenient = await open(name, { failOnDataLoss: 'false' });
    const result = await attempt(lenient);
    expect(lenient.warnings).toEqual([failure('KAFKA_DATA_LOST', ...parts)]);
    return result;
  }

  test('are counted by partition, new ones too', async () => {
    const name = await newTopic(2);
    await kafka.produce(name, recordsOf('a'));
    const { position } = await readNew(await open(name));
    await kafka.addPartitions(name, 3);
    await kafka.produce(name, [...recordsOf('XXXb'), ...recordsOf('c', 1), ...recordsOf('Xd', 2)]);
    await kafka.deleteRecords(name, 0, 4);
    await kafka.deleteRecords(name, 2, 1);
    const parts = ['4 offsets', '1 to 3 of partition 0', ', 0 of partition 2'];
    const { values } = await expectLoss(name, (topic) => readNew(topic, position), ...parts);
    expect(values).toEqual(['b', 'c', 'd']);
  });

  test('are noticed in the middle of a read', async () => {
    const name = await newTopic(2);
    await kafka.produce(name, [...filler(60, 100_000, 1), ...recordsOf('a', 1), ...recordsOf('b')]);
    const strict = await open(name);
    const lenient = await open(name, { failOnDataLoss: 'false' });
    const { from, to } = await strict.bounds(undefined);
    const failing = strict.read(from, to);
    const warning = lenient.read(from, to);
    await failing.next();
    const reached = (await warning.next()).value.position.offsets[1];
    await kafka.deleteRecords(name, 1, 60);

    const loss = failure(
      'KAFKA_DATA_LOST',
      `${60 - reached} offsets`,
      `${reached} to 59 of partition 1`,
    );
    await expect(drain(failing)).rejects.toEqual(loss);
    expect(await drain(warning)).toMatchObject({ values: ['a'], position: to });
    expect(lenient.warnings).toEqual([loss]);
  });

  test('include those past the end of a log that became shorter', async () => {
    const name = await newTopic();
    await kafka.produce(name, recordsOf('ab'));
    const { position } = await readNew(await open(name));
    const [one, five, nine] = ['1', '5', '9'].map((offset) => at(position, { 0: offset }));
    const readOf = (from, to) => (topic) => drain(topic.read(from, to));
    expect(
      await expectLoss(name, (topic) => readNew(topic, five), '2 to 4 of partition 0', 'shorter'),
    ).toMatchObject({ values: ['a', 'b'], position });
    expect(await expectLoss(name, readOf(five, nine), '7 offsets')).toMatchObject({
      values: ['a', 'b'],
      position,
    });
    expect(await expectLoss(name, readOf(one, five), '3 offsets')).toMatchObject({
      values: ['b'],
      position,
    });
  });

  test('include a topic that was made again, though it is as long', async () => {
    const name = await newTopic();
    await kafka.produce(name, recordsOf('aX'));
    const old = await open(name);
    const { to } = await old.bounds(undefined);
    const reached = at(to, { 0: '1' });
    await kafka.deleteTopic(name);
    await kafka.createTopic(name);
    await kafka.produce(name, recordsOf('bcd'));

    const parts = ['deleted and re-created', 'offset 1 of partition 0'];
    await expect(drain(old.read(reached, to))).rejects.toEqual(
      failure('KAFKA_DATA_LOST', ...parts),
    );
    const midway = await expectLoss(name, (topic) => drain(topic.read(reached, to)), ...parts);
    expect(midway.values).toEqual([]);
    const { values } = await expectLoss(name, (topic) => readNew(topic, reached), ...parts);
    expect(values).toEqual(['b', 'c', 'd']);
  });
});

describe('security', () => {
  const protocol = (name) => ({ 'kafka.security.protocol': name });
  const tls = () => ({ ...protocol('SSL'), 'kafka.ssl.ca.location': kafka.credentials.ca });
  const identity = (key = kafka.credentials.key) => ({
    'kafka.ssl.certificate.location': kafka.credentials.certificate,
    'kafka.ssl.key.location': key,
  });
  const login = (mechanism, password = kafka.credentials.password) => ({
    ...protocol('SASL_PLAINTEXT'),
    'kafka.sasl.mechanism': mechanism,
    'kafka.sasl.username': kafka.credentials.username,
    ...(password && { 'kafka.sasl.password': password }),
  });
  const secureLogin = (...args) => ({ ...tls(), ...login(...args), ...protocol('SASL_SSL') });
  const greeting = (listener, settings) => valuesOf(kafka.url('greeting', listener), settings);

  test.each([
    ['TLS', 'ssl', tls],
    ['a client certificate', 'mutual', () => ({ ...tls(), ...identity() })],
    ['PLAIN', 'sasl', () => login('PLAIN')],
    ['SCRAM-SHA-256', 'sasl', () => login('SCRAM-SHA-256')],
    ['SCRAM-SHA-512 over TLS', 'saslssl', () => secureLogin('scram-sha-512')],
  ])('reads with %s, under the same key', async (_, listener, settings) => {
    const topic = await open(kafka.url('greeting', listener), settings());
    expect((await readNew(topic)).values).toEqual(['hello']);
    expect(topic.key).toMatch(/^[\w-]{22}\/greeting$/);
    expect(topic).toMatchObject({ name: 'greeting', key: (await open('greeting')).key });
  });

  test('takes a login from a JAAS line, and a password from the environment', async () => {
    const { username, password } = kafka.credentials;
    const jaas = {
      ...protocol('SASL_PLAINTEXT'),
      'kafka.sasl.mechanism': 'PLAIN',
      'kafka.sasl.jaas.config': `a.PlainLoginModule required note="username=\\"no\\"" username='${username}'\n password = "${password}";`,
    };
    vi.stubEnv('KAFKA_SASL_PASSWORD', 'not this one');
    expect(await greeting('sasl', jaas)).toEqual(['hello']);
    vi.stubEnv('KAFKA_SASL_PASSWORD', password);
    expect(await greeting('sasl', login('PLAIN', null))).toEqual(['hello']);
  });

  test('opens a key that has a password', async () => {
    const path = scratch('locked.key');
    const locked = { type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'dummy' };
    writeFileSync(path, createPrivateKey(readFileSync(kafka.credentials.key)).export(locked));
    const settings = { ...tls(), ...identity(path) };
    await expect(greeting('mutual', settings)).rejects.toEqual(
      failure('INVALID_ARGUMENT', 'kafka.ssl.key.password'),
    );
    settings['kafka.ssl.key.password'] = 'dummy';
    expect(await greeting('mutual', settings)).toEqual(['hello']);
  });

  const AUTH = 'KAFKA_AUTHENTICATION_FAILED';
  const TLS = 'KAFKA_TLS_FAILURE';
  const stranger = () => ({
    ...tls(),
    'kafka.ssl.certificate.location': kafka.credentials.ca,
    'kafka.ssl.key.location': kafka.credentials.ca.replace(/crt$/, 'key'),
  });
  test.each([
    ['a wrong password', 'sasl', () => login('PLAIN', 'dummy-wrong'), AUTH, 'kafka.sasl.password'],
    ['one by SCRAM', 'saslssl', () => secureLogin('SCRAM-SHA-256', 'dummy-wrong'), AUTH, 'refused'],
    ['a mechanism not offered', 'saslssl', () => secureLogin('PLAIN'), AUTH, 'to SCRAM-SHA-256 or'],
    ['no login', 'sasl', () => ({}), AUTH, 'kafka.security.protocol to SASL_PLAINTEXT'],
    ['no login over TLS', 'saslssl', tls, AUTH, 'kafka.security.protocol to SASL_SSL'],
    ['a needless login', 'plaintext', () => login('PLAIN'), AUTH, 'protocol to PLAINTEXT'],
    ['an untrusted certificate', 'ssl', () => protocol('SSL'), TLS, 'kafka.ssl.ca.location'],
    ['no client certificate', 'mutual', tls, TLS, 'kafka.ssl.certificate.location'],
    ["a stranger's certificate", 'mutual', stranger, TLS, 'kafka.ssl.certificate.location'],
    ['plaintext to TLS', 'ssl', () => ({}), TLS, 'kafka.security.protocol to SSL'],
    ['a plain login to TLS', 'saslssl', () => login('PLAIN'), TLS, 'protocol to SASL_SSL'],
    ['TLS to plaintext', 'plaintext', tls, TLS, 'kafka.security.protocol to PLAINTEXT'],
    ["the controller's port", 'controller', () => ({}), 'KAFKA_FAILURE', 'a controller'],
  ])('names the cause of %s', async (_, listener, settings, code, part) => {
    const error = await greeting(listener, settings()).catch((error) => error);
    expect(error).toEqual(failure(code, kafka.addresses[listener], part));
    expect(error.message).not.toContain('dummy');
    expect(error.cause).toBeUndefined();
  });

  test('refuses a certificate for another host', async () => {
    const url = kafka.url('greeting', 'ssl').replace('127.0.0.1', 'localhost');
    await expect(open(url, tls())).rejects.toEqual(failure(TLS, 'another host'));
  });
});

describe('older versions of the requests', () => {
  const EVENT_HUBS = { Metadata: 5, Fetch: 6, SaslAuthenticate: 1 };
  const REDPANDA = { Metadata: 8, ListOffsets: 4, Fetch: 11, SaslAuthenticate: 1 };
  const EACH = [4, 5, 6, 7, 8, 9, 10, 11, 12, 13].map((Fetch, at) => ({
    Fetch,
    Metadata: Math.min(4 + at, 10),
    ListOffsets: 2 + (at % 5),
    SaslAuthenticate: at % 3,
  }));
  const login = (mechanism) => ({
    'kafka.security.protocol': 'SASL_PLAINTEXT',
    'kafka.sasl.mechanism': mechanism,
    'kafka.sasl.username': kafka.credentials.username,
    'kafka.sasl.password': kafka.credentials.password,
  });
  let name;
  let expected;
  beforeAll(async () => {
    name = await newTopic(2);
    const timed = (values, partition, timestamp) =>
      recordsOf(values, partition).map((record) => ({ ...record, timestamp }));
    await kafka.produce(name, [...timed('ab', 0, 1000), ...timed('c', 1, 1000)], { codec: 'gzip' });
    await kafka.produce(name, timed('xy', 0, 1000), { transaction: 'older' });
    await kafka.abort('older');
    await kafka.produce(name, timed('de', 1, 5000));
    expected = await kafka.consume(name);
  });

  test.each([EVENT_HUBS, REDPANDA, ...EACH])('%j read what Kafka does', async (newest) => {
    const { url, used } = await narrowed(kafka.addresses.sasl, newest);
    const { records } = await readNew(await open(url(name), login('SCRAM-SHA-256')));
    expect(records).toEqual(expected);
    expect(records).toHaveLength(5);
    const later = { ...login('PLAIN'), startingOffsets: '1970-01-01T00:00:02Z' };
    expect(await valuesOf(url(name), later)).toEqual(['d', 'e']);
    expect(used).toMatchObject(newest);
  });

  test('keep their position when a broker gains or loses ids for topics', async () => {
    const growing = await newTopic();
    const { url, used } = await narrowed(kafka.addresses.plaintext, { Metadata: 9 });
    let position;
    for (const source of [url(growing), growing, url(growing), growing]) {
      await kafka.produce(growing, [{ value: source }]);
      const read = await readNew(await open(source), position);
      expect(read.values).toEqual([source]);
      position = read.position;
    }
    expect(used.Fetch).toBe(12);
  });

  test('are refused if they know nothing of transactions', async () => {
    const { url } = await narrowed(kafka.addresses.plaintext, { ListOffsets: 1 });
    await expect(open(url(name))).rejects.toEqual(
      failure('KAFKA_FAILURE', "1 to 1 of Kafka's ListOffsets", 'from 2 to 6'),
    );
  });
});

describe('tokens', () => {
  const AUTH = 'KAFKA_AUTHENTICATION_FAILED';
  const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const jwt = (scope, seconds = 600) =>
    `${encoded({ alg: 'none' })}.${encoded({ sub: 'reader', scope, exp: Date.now() / 1000 + seconds })}.`;
  const by = (mechanism, more) => ({
    'kafka.security.protocol': 'SASL_PLAINTEXT',
    'kafka.sasl.mechanism': mechanism,
    ...more,
  });
  const from = (url, more) =>
    by('OAUTHBEARER', { 'kafka.sasl.oauthbearer.token.endpoint.url': url, ...more });
  const client = (scope = 'logs', secret = 'dummy +:secret') => ({
    'kafka.sasl.oauthbearer.client.id': 'app',
    'kafka.sasl.oauthbearer.client.secret': secret,
    'kafka.sasl.oauthbearer.scope': scope,
  });
  const greeting = (settings) => valuesOf(kafka.url('greeting', 'sasl'), settings);

  /** An OAuth server that first fails `outages` times. */
  async function issuer({ seconds, outages = 0 } = {}) {
    const issued = [];
    const server = createWebServer(async (request, response) => {
      const form = new URLSearchParams(await textOf(request));
      const [id, secret] = atob(request.headers.authorization.slice('Basic '.length)).split(':');
      const isKnown = id === 'app' && decodeURIComponent(secret) === 'dummy +:secret';
      if (outages-- > 0) return response.writeHead(503).end('Later.');
      if (!isKnown || form.get('grant_type') !== 'client_credentials')
        return response
          .writeHead(401)
          .end(JSON.stringify({ error: 'invalid_client', error_description: secret }));
      issued.push(jwt(form.get('scope'), seconds));
      response.end(JSON.stringify({ access_token: issued.at(-1) }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return { issued, url: `http://127.0.0.1:${server.address().port}/token` };
  }

  test('come from an OAuth server, after its outage too, or from a file', async () => {
    expect(await greeting(from((await issuer({ outages: 2 })).url, client()))).toEqual(['hello']);
    const path = scratch('token');
    writeFileSync(path, `${jwt('logs')}\n`);
    expect(await greeting(from(pathToFileURL(path).href))).toEqual(['hello']);
  });

  test('take a JAAS line, and carry its extensions', async () => {
    const { url, issued } = await issuer();
    const messages = [];
    const proxy = await narrowed(kafka.addresses.sasl, { SaslAuthenticate: 1 }, (message) => {
      messages.push(message);
      return message;
    });
    const settings = from(url, {
      'kafka.sasl.jaas.config': `M required clientId="app" clientSecret="dummy +:secret" scope=logs extension_cluster="c1";`,
      'kafka.sasl.oauthbearer.extensions': 'pool=p1',
    });
    expect(await valuesOf(proxy.url('greeting'), settings)).toEqual(['hello']);
    expect(messages).toEqual([`n,,\x01auth=Bearer ${issued[0]}\x01cluster=c1\x01pool=p1\x01\x01`]);
  });

  test('are renewed when they expire', async () => {
    const { url, issued } = await issuer({ seconds: 2 });
    const topic = await open(kafka.url('greeting', 'sasl'), from(url, client()));
    const before = issued.length;
    await sleep(2100);
    expect((await readNew(topic)).values).toEqual(['hello']);
    expect(issued.length).toBeGreaterThan(before);
  });

  test('name the cause of a refusal, and show no secret', async () => {
    const { url } = await issuer();
    for (const [settings, part] of [
      [from(url, client('logs', 'dummy-wrong')), 'status 401, invalid_client'],
      [from(url, client('metrics')), 'refused the OAuth token'],
      [from(pathToFileURL(scratch('absent')).href), 'ENOENT'],
    ]) {
      const error = await greeting(settings).catch((error) => error);
      expect(error).toEqual(failure(AUTH, part));
      expect(error.message).not.toContain('dummy');
    }
  });

  test("for MSK are URLs, signed as AWS's own SDK signs them", async () => {
    const variables = {
      AWS_PROFILE: undefined,
      AWS_REGION: 'eu-west-1',
      AWS_ACCESS_KEY_ID: 'DUMMYKEY',
      AWS_SECRET_ACCESS_KEY: 'dummy-secret',
      AWS_SESSION_TOKEN: 'dummy/session+token=',
    };
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
    await expect(greeting(by('AWS_MSK_IAM'))).rejects.toEqual(failure(AUTH, 'the IAM login'));

    // The proxy stands in for MSK's check, and hands the broker a token that it knows.
    let token;
    const proxy = await narrowed(kafka.addresses.sasl, { SaslAuthenticate: 1 }, (message) => {
      [, token] = /Bearer ([\w-]+)/.exec(message);
      return message.replace(token, jwt('logs'));
    });
    const settings = by('AWS_MSK_IAM', { 'kafka.sasl.aws.region': 'us-west-2' });
    expect(await valuesOf(proxy.url('greeting'), settings)).toEqual(['hello']);
    const url = new URL(Buffer.from(token, 'base64url').toString());
    const query = Object.fromEntries(url.searchParams);
    expect(url.origin).toBe('https://kafka.us-west-2.amazonaws.com');
    expect(query).toMatchObject({
      Action: 'kafka-cluster:Connect',
      'X-Amz-Credential': expect.stringMatching(/^DUMMYKEY\/\d{8}\/us-west-2\/kafka-cluster\//),
      'X-Amz-Security-Token': variables.AWS_SESSION_TOKEN,
      'X-Amz-Expires': '900',
    });
    for (const unsigned of ['X-Amz-Signature', 'User-Agent']) url.searchParams.delete(unsigned);
    const signer = startAwsSigner();
    onTestFinished(() => signer.stop());
    const scope = { secret: 'dummy-secret', service: 'kafka-cluster', region: 'us-west-2' };
    expect(await signer.call('signature', { url: url.href, ...scope })).toBe(
      query['X-Amz-Signature'],
    );
  });
});

describe('connections', () => {
  test('make no topic, and keep no offsets in Kafka', async () => {
    await expect(open('absent')).rejects.toEqual(failure('KAFKA_TOPIC_NOT_FOUND', 'absent'));
    const name = await newTopic();
    const topic = await open(name);
    await kafka.deleteTopic(name);
    await expect(topic.bounds(undefined)).rejects.toEqual(failure('KAFKA_TOPIC_NOT_FOUND', name));
    const existing = await kafka.topics();
    for (const unwanted of ['absent', name, '__consumer_offsets'])
      expect(existing).not.toContain(unwanted);
  });

  test('pass over bootstrap servers that are dead or silent', async () => {
    const bad = `${await deadAddress()},${(await listen(() => {})).address}`;
    const good = kafka.addresses.plaintext;
    expect(await valuesOf(`kafka://${bad},${good}/greeting`)).toEqual(['hello']);
    const servers = { 'kafka.bootstrap.servers': `${bad}, ${good}` };
    expect(await valuesOf('kafka:///greeting', servers)).toEqual(['hello']);
  });

  test('are given up, with the reason for each server', async () => {
    const dead = await deadAddress();
    const silent = (await listen(() => {})).address;
    hurry();
    await expect(
      open(`kafka://${dead},${silent}/greeting`, { 'kafka.request.timeout.ms': '50' }),
    ).rejects.toEqual(
      failure('KAFKA_UNAVAILABLE', `${dead}: connect ECONNREFUSED`, `${silent}: Request timed out`),
    );
  });

  test('tell a server that is not Kafka', async () => {
    const { address } = await listen((socket) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'));
    await expect(open(`kafka://${address}/greeting`)).rejects.toEqual(
      failure('KAFKA_FAILURE', 'is not a Kafka broker'),
    );
  });

  test('end with an abort: before, while waiting for an answer, and during a read', async () => {
    const reason = new Error('stop');
    await expect(open('greeting', {}, AbortSignal.abort(reason))).rejects.toBe(reason);

    const waiting = new AbortController();
    const { address } = await listen((socket) => socket.on('data', () => waiting.abort(reason)));
    await expect(open(`kafka://${address}/greeting`, {}, waiting.signal)).rejects.toBe(reason);

    const name = await newTopic();
    await kafka.produce(name, filler(100, 100_000), { codec: 'lz4' });
    const reading = new AbortController();
    const topic = await open(name, {}, reading.signal);
    const { from, to } = await topic.bounds(undefined);
    const fetches = topic.read(from, to);
    await fetches.next();
    reading.abort(reason);
    await expect(fetches.next()).rejects.toBe(reason);
    await expect(topic.bounds(undefined)).rejects.toBe(reason);
  });

  test('load the client only when opened, and leave nothing running when closed', async () => {
    const { address: silent } = await listen(() => {});
    const module = new URL('../dist/kafka/topic.js', import.meta.url);
    const script = `
      import { createRequire } from 'node:module';
      import { Topic } from '${module}';
      // The client is an ES module, but some that it imports show here.
      const isLoaded = () => Object.keys(createRequire('${module}').cache).some((f) => /fastq/.test(f));
      const before = isLoaded();
      const topic = await Topic.open('kafka://${silent},${kafka.addresses.plaintext}/greeting', {}, {});
      const pending = topic.bounds(undefined).catch((error) => error.message);
      await topic.close();
      const message = await pending;
      for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate);
      // The pipes are this process's own output.
      const alive = process.getActiveResourcesInfo().filter((kind) => kind !== 'PipeWrap');
      console.log(JSON.stringify([before, isLoaded(), message, alive]));`;
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--input-type=module',
      '-e',
      script,
    ]);
    expect(JSON.parse(stdout)).toEqual([false, true, expect.stringContaining('closed'), []]);
  });

  test('outlast a restart in the middle of a read, but not an outage without end', async () => {
    const name = await newTopic(2);
    await kafka.produce(name, [...filler(60, 100_000), ...filler(60, 100_000, 1)]);
    const topic = await open(name);
    const impatient = await open(name);
    const stopping = new AbortController();
    const stopped = await open(name, {}, stopping.signal);
    const { from, to } = await topic.bounds(undefined);
    const reading = topic.read(from, to);
    const { value: first } = await reading.next();
    await kafka.kill();

    const retrying = stopped.bounds(undefined).catch((error) => error);
    const clock = vi.spyOn(performance, 'now');
    const given = impatient.bounds(undefined).catch((error) => error);
    stopping.abort();
    // Exactly a minute on could round to just under one, and this clock never moves again.
    clock.mockReturnValue(clock.mock.results.at(-1).value + 60_001);
    expect(await retrying).toBe(stopping.signal.reason);
    expect(await given).toEqual(failure('KAFKA_UNAVAILABLE', name, 'for 60 s'));
    clock.mockRestore();

    const [rest] = await Promise.all([drain(reading), kafka.restart()]);
    const places = (records) => records.map(({ partition, offset }) => `${partition}/${offset}`);
    expect([...places(first.records), ...places(rest.records)].sort()).toEqual(
      places(await kafka.consume(name)).sort(),
    );
    expect(rest.position).toEqual(to);
    expect(await impatient.bounds(from)).toEqual({ from, to });
    expect((await open(name)).key).toBe(topic.key);
  });
});
