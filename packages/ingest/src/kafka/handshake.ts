// Opens a connection, and tells a setting that is wrong from a failure that may pass.
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import {
  apiVersionsV3,
  AuthenticationError,
  listOffsetsV6,
  metadataV10,
  ProtocolError,
  ResponseError,
  saslHandshakeV1,
} from '@platformatic/kafka';
import type { BrokerAddress } from './address.js';
import { Broker, type ClientOptions } from './broker.js';
import { nameOf, unavailable } from './failures.js';
import { fetchApi } from './fetch.js';
import type { Security } from './security.js';

/** Kafka 3.1 is the first to have them all: before it, a fetch cannot name a topic by its id. */
const NEEDED = [metadataV10.api, listOffsetsV6.api, fetchApi];
const TLS_ALERT = 0x15;

export async function openBroker(address: BrokerAddress, options: ClientOptions): Promise<Broker> {
  const broker = new Broker(address, options);
  try {
    await broker.connect(async () => {
      await checkVersions(broker);
      // A listener that wants SASL gives its versions to anyone, and hangs up at this.
      await broker.call(metadataV10.api, []);
    });
    return broker;
  } catch (error) {
    if (error instanceof LakegrepError) throw error;
    const causes = causesOf(error);
    throw (
      wrongProtocol(broker) ??
      tlsFailure(broker, causes) ??
      loginFailure(broker, causes) ??
      (await probe(broker, causes)) ??
      lost(broker, error)
    );
  }
}

export function lost(broker: Broker, error: unknown): LakegrepError {
  return unavailable(`${broker.name}: ${reasonOf(causesOf(error).at(-1)).replace(/\.$/, '')}`);
}

async function checkVersions(broker: Broker): Promise<void> {
  const { apiKeys } = await broker.call(apiVersionsV3.api, 'lakegrep', '0');
  const isServed = ({ key, version }: (typeof NEEDED)[number]): boolean =>
    apiKeys.some((it) => it.apiKey === key && it.minVersion <= version && version <= it.maxVersion);
  if (NEEDED.every(isServed)) return;
  const detail = `${broker.name} is not a broker of Kafka 3.1 or later. It may be an older one, or a controller.`;
  throw new LakegrepError('KAFKA_FAILURE', detail);
}

/** From the outermost to the first. */
function causesOf(error: unknown): Error[] {
  if (!(error instanceof Error)) return [];
  const inner: unknown = error instanceof AggregateError ? error.errors[0] : error.cause;
  return [error, ...causesOf(inner)];
}

function codeOf(error: Error): string {
  return 'code' in error ? String(error.code) : '';
}

function useInstead({ tls, sasl }: Record<keyof Security, unknown>): string {
  const protocol = (sasl ? 'SASL_' : '') + (tls ? 'SSL' : 'PLAINTEXT');
  return `Set kafka.security.protocol to ${protocol}`;
}

function wrongProtocol({ name, firstByte, options }: Broker): LakegrepError | undefined {
  if (!firstByte) return undefined;
  if (firstByte !== TLS_ALERT)
    return new LakegrepError('KAFKA_FAILURE', `${name} answers, but not as Kafka. Check the port.`);
  const advice = useInstead({ tls: true, sasl: options.sasl });
  return new LakegrepError('KAFKA_TLS_FAILURE', `${name} expects TLS. ${advice}.`);
}

function tlsFailure(broker: Broker, causes: readonly Error[]): LakegrepError | undefined {
  const failure = (detail: string): LakegrepError => new LakegrepError('KAFKA_TLS_FAILURE', detail);
  const { name } = broker;
  if (broker.isDistrusted) {
    const reason = reasonOf(causes.at(-1)).trim();
    return causes.map(codeOf).includes('ERR_TLS_CERT_ALTNAME_INVALID')
      ? failure(`The certificate of ${name} is for another host (${reason}). Use that name.`)
      : failure(
          `The certificate of ${name} is not trusted (${reason}). Give its issuer's in kafka.ssl.ca.location.`,
        );
  }
  const code = causes.map(codeOf).find((one) => one.startsWith('ERR_SSL_'));
  if (code === undefined) return undefined;
  return /ALERT.*(CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)/.test(code)
    ? failure(
        `${name} wants a client certificate that it trusts (${code}). Give one in kafka.ssl.certificate.location and kafka.ssl.key.location.`,
      )
    : failure(`TLS with ${name} failed (${code}). Check the port and kafka.security.protocol.`);
}

function loginFailure(
  { name, options: { tls, sasl } }: Broker,
  causes: readonly Error[],
): LakegrepError | undefined {
  const first = causes.at(-1);
  // The client also calls it a failed login when the connection breaks during one.
  if (!sasl || !(first instanceof ProtocolError || first instanceof AuthenticationError))
    return undefined;
  const failure = (detail: string): LakegrepError =>
    new LakegrepError('KAFKA_AUTHENTICATION_FAILED', detail);
  if (first.apiId === 'ILLEGAL_SASL_STATE')
    return failure(`${name} does not use SASL. ${useInstead({ tls, sasl: false })}.`);
  if (first.apiId === 'UNSUPPORTED_SASL_MECHANISM') {
    const answer = causes.find((cause) => cause instanceof ResponseError);
    const { mechanisms } = answer?.response as saslHandshakeV1.SaslHandshakeResponse;
    return failure(`${name} does not offer ${sasl.mechanism}. Set ${oneOf(mechanisms)}.`);
  }
  return failure(
    `${name} refused the login of ${sasl.username} by ${sasl.mechanism}. Check kafka.sasl.username and kafka.sasl.password.`,
  );
}

function oneOf(mechanisms: readonly string[] = []): string {
  return `kafka.sasl.mechanism to ${mechanisms.toSorted().join(' or ')}`;
}

/**
 * A broker hangs up without a word on TLS that it does not expect, and on a client that has not
 * logged in. So does one that is stopping. A second connection, with no credentials, tells which.
 */
async function probe(
  { address, name, options, firstByte }: Broker,
  causes: readonly Error[],
): Promise<LakegrepError | undefined> {
  const { tls, sasl } = options;
  const hasAnswered = firstByte !== undefined;
  const mayLackTls = tls && !hasAnswered && causes.map(codeOf).includes('ECONNRESET');
  const mayWantSasl = !sasl && hasAnswered;
  if (!mayLackTls && !mayWantSasl) return undefined;

  const other = new Broker(address, {
    ...options,
    tls: mayLackTls ? undefined : tls,
    sasl: undefined,
  });
  const answer = await other.connect(() => other.call(saslHandshakeV1.api, '')).catch(() => null);
  other.close();
  if (!answer) return undefined;
  if (mayLackTls) {
    const advice = useInstead({ tls: false, sasl });
    return new LakegrepError(
      'KAFKA_TLS_FAILURE',
      `${name} does not use TLS. ${advice}, or use another port.`,
    );
  }
  if (nameOf(answer.errorCode) !== 'UNSUPPORTED_SASL_MECHANISM') return undefined;
  const detail = `${name} wants a login. ${useInstead({ tls, sasl: true })}, and ${oneOf(answer.mechanisms)}.`;
  return new LakegrepError('KAFKA_AUTHENTICATION_FAILED', detail);
}
