import { expect, test, vi } from 'vitest';
import { parseTopicUrl } from '../src/kafka/address.js';
import { Topic } from '../src/kafka/topic.js';

test('a URL names servers and a topic', () => {
  expect(parseTopicUrl('kafka://a.example,10.0.0.1:1,[::1],[fe80::2]:9093/app.logs_1-a/')).toEqual({
    servers: [
      { host: 'a.example', port: 9092 },
      { host: '10.0.0.1', port: 1 },
      { host: '::1', port: 9092 },
      { host: 'fe80::2', port: 9093 },
    ],
    topic: 'app.logs_1-a',
  });
});

/** Nothing is reached, even if a setting were wrongly taken: the signal has aborted. */
async function refusal(url, settings) {
  const options = { signal: AbortSignal.abort(), onWarning: () => {} };
  const error = await Topic.open(url, settings, options).catch((error) => error);
  expect(error.code).toBe('INVALID_ARGUMENT');
  expect(error.message).not.toContain('dummy');
  return error.message;
}

test.each([
  ['kafka://host:9092', 'kafka://HOST:PORT'],
  ['kafka://host/a/b', 'kafka://HOST:PORT'],
  ['kafka://user:dummy@host/t', 'kafka.sasl.password'],
  ['kafka://host/t?password=dummy', 'one topic name'],
  ['kafka://host/a,b', 'one topic name'],
  ['kafka://host/..', 'one topic name'],
  ['kafka://host:0/t', 'host:0 is not'],
  ['kafka://host:65536/t', 'host:65536 is not'],
  ['kafka://::1/t', '[IPV6]:PORT'],
  ['kafka://[host]/t', '[IPV6]:PORT'],
  ['kafka:///t', 'kafka.bootstrap.servers'],
])('%s is refused', async (url, part) => {
  expect(await refusal(url, {})).toContain(part);
});

const SSL = { 'kafka.security.protocol': 'SSL' };
const SASL = { 'kafka.security.protocol': 'SASL_SSL', 'kafka.sasl.mechanism': 'PLAIN' };
const OAUTH = { ...SASL, 'kafka.sasl.mechanism': 'OAUTHBEARER' };
const ENDPOINT = 'kafka.sasl.oauthbearer.token.endpoint.url';

test.each([
  [
    { 'kafka.sasl.pasword': 'dummy' },
    'no setting kafka.sasl.pasword. The settings are kafka.bootstrap',
  ],
  [{ 'kafka.bootstrap.servers': 'user:dummy@host' }, 'not the address'],
  [{ 'kafka.security.protocol': 'TLS' }, 'PLAINTEXT, SSL, SASL_PLAINTEXT, SASL_SSL'],
  [{ 'kafka.isolation.level': 'committed' }, 'read_committed, read_uncommitted'],
  [{ 'kafka.request.timeout.ms': '5s' }, 'whole number'],
  [{ FAILONDATALOSS: 'no' }, 'true, false'],
  [{ failOnDataLoss: false }, 'a string'],
  [{ startingOffsets: 'yesterday' }, 'earliest, latest'],
  [{ startingOffsets: '{"other":{"0":1}}' }, '{"t":{"0":23'],
  [{ startingOffsets: '{"t":{"0":-3}}' }, 'earliest, latest'],
  [{ startingOffsets: '{"t":{"0":9007199254740993}}' }, 'earliest, latest'],
  [{ startingOffsets: '{"t":' }, 'earliest, latest'],
  [{ 'kafka.sasl.password': 'dummy' }, 'SASL_PLAINTEXT or SASL_SSL'],
  [{ 'kafka.ssl.ca.location': 'ca.pem' }, 'SSL or SASL_SSL'],
  [{ ...SSL, 'kafka.ssl.ca.location': 'absent.pem' }, 'kafka.ssl.ca.location cannot be read'],
  [{ ...SSL, 'kafka.ssl.ca.location': 'package.json' }, 'no certificate in PEM'],
  [{ ...SSL, 'kafka.ssl.key.location': '-----BEGIN dummy' }, 'not its content'],
  [{ 'kafka.security.protocol': 'SASL_SSL' }, 'needs kafka.sasl.mechanism'],
  [{ ...SASL, 'kafka.sasl.mechanism': 'GSSAPI' }, 'PLAIN, SCRAM-SHA-256, SCRAM-SHA-512'],
  [{ ...SASL, 'kafka.sasl.jaas.config': 'M required password="dummy";' }, 'kafka.sasl.username'],
  [{ ...SASL, 'kafka.sasl.username': 'me' }, 'KAFKA_SASL_PASSWORD'],
  [OAUTH, ENDPOINT],
  [{ ...OAUTH, [ENDPOINT]: 'https://me:dummy@host/' }, 'no login in it'],
  [{ ...OAUTH, [ENDPOINT]: 'https://host/' }, 'kafka.sasl.oauthbearer.client.id'],
  [{ ...OAUTH, [ENDPOINT]: 'file:///t', 'kafka.sasl.oauthbearer.extensions': 'a' }, 'NAME=VALUE'],
  [
    {
      ...SASL,
      'kafka.sasl.mechanism': 'AWS_MSK_IAM',
      'kafka.sasl.jaas.config': 'M required awsRoleArn="r";',
    },
    'AWS_PROFILE',
  ],
])('%j is refused', async (settings, part) => {
  vi.stubEnv('KAFKA_SASL_PASSWORD', undefined);
  expect(await refusal('kafka://host/t', settings)).toContain(part);
});
