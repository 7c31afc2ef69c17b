// Opens a connection, and distinguishes a wrong setting from a transient failure.
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import type { BrokerAddress } from './address.js';
import { Broker, type ClientOptions } from './broker.js';
import { nameOf, unavailable } from './failures.js';
import { logIn, loginFailure, oneOf } from './login/exchange.js';
import { FETCH } from './requests/fetch.js';
import { LIST_OFFSETS } from './requests/list-offsets.js';
import { METADATA, metadata } from './requests/metadata.js';
import { saslHandshake } from './requests/sasl.js';
import type { Security } from './security.js';

const TLS_ALERT = 0x15;

export async function openBroker(address: BrokerAddress, options: ClientOptions): Promise<Broker> {
  const broker = new Broker(address, options);
  try {
    await broker.connect(async (closed) => {
      for (const needed of [METADATA, LIST_OFFSETS, FETCH]) broker.versionOf(needed);
      if (options.sasl) broker.expireIn(await logIn(broker, options.sasl, closed));
      // A listener that requires SASL reports its versions to anyone, but disconnects at this request.
      await broker.call(metadata([]));
    });
    return broker;
  } catch (error) {
    if (error instanceof LakegrepError) throw error;
    const causes = causesOf(error);
    throw (
      wrongProtocol(broker) ??
      tlsFailure(broker, causes) ??
      (await probe(broker, causes)) ??
      lost(broker, error)
    );
  }
}

export function lost(broker: Broker, error: unknown): LakegrepError {
  if (error instanceof LakegrepError) return error;
  return unavailable(`${broker.name}: ${reasonOf(causesOf(error).at(-1)).replace(/\.$/, '')}`);
}

/** Returns the chain of causes, from the outermost error to the root cause. */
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
    return new LakegrepError(
      'KAFKA_FAILURE',
      `${name} responds, but is not a Kafka broker. Check the port.`,
    );
  const advice = useInstead({ tls: true, sasl: options.sasl });
  return new LakegrepError('KAFKA_TLS_FAILURE', `${name} expects TLS. ${advice}.`);
}

function tlsFailure(broker: Broker, causes: readonly Error[]): LakegrepError | undefined {
  const failure = (detail: string): LakegrepError => new LakegrepError('KAFKA_TLS_FAILURE', detail);
  const { name } = broker;
  if (broker.isDistrusted) {
    const reason = reasonOf(causes.at(-1)).trim();
    return causes.map(codeOf).includes('ERR_TLS_CERT_ALTNAME_INVALID')
      ? failure(
          `The certificate of ${name} is for another host (${reason}). Connect with the host name in the certificate.`,
        )
      : failure(
          `The certificate of ${name} is not trusted (${reason}). Set kafka.ssl.ca.location to the certificate of its issuer.`,
        );
  }
  const code = causes.map(codeOf).find((one) => one.startsWith('ERR_SSL_'));
  if (code === undefined) return undefined;
  return /ALERT.*(CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)/.test(code)
    ? failure(
        `${name} requires a client certificate that it trusts (${code}). Set kafka.ssl.certificate.location and kafka.ssl.key.location.`,
      )
    : failure(`TLS with ${name} failed (${code}). Check the port and kafka.security.protocol.`);
}

/**
 * A broker disconnects silently on unexpected TLS, on a client that has not logged in, and when it
 * is shutting down. A second connection, with no credentials, tells these cases apart.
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
  const answer = await other.connect(() => other.call(saslHandshake(''))).catch(() => null);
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
  const detail = `${name} requires a login. ${useInstead({ tls, sasl: true })}, and ${oneOf(answer.mechanisms)}.`;
  return loginFailure(detail);
}
