// The messages of a login. The client library's own login cannot choose the versions of its requests.
import { callbackify } from 'node:util';
import { LakegrepError } from '@lakegrep/core';
import { AuthenticationError, Connection, saslScramSha } from '@platformatic/kafka';
import type { Broker } from '../broker.js';
import { nameOf } from '../failures.js';
import { type SaslAnswer, saslAuthenticate, saslHandshake } from '../requests/sasl.js';
import type { Login } from './types.js';

type Send = (message: Buffer) => Promise<SaslAnswer>;
type ScramApi = Parameters<typeof saslScramSha.authenticate>[0];

export function loginFailure(detail: string): LakegrepError {
  return new LakegrepError('KAFKA_AUTHENTICATION_FAILED', detail);
}

export function oneOf(mechanisms: readonly string[]): string {
  return `kafka.sasl.mechanism to ${mechanisms.toSorted().join(' or ')}`;
}

/** Returns how many milliseconds the login lasts, or zero if it does not expire. */
export async function logIn(broker: Broker, login: Login, signal: AbortSignal): Promise<number> {
  const { name, address, options } = broker;
  const { errorCode, mechanisms } = await broker.call(saslHandshake(login.mechanism));
  if (nameOf(errorCode) === 'ILLEGAL_SASL_STATE')
    throw loginFailure(
      `${name} does not use SASL. Set kafka.security.protocol to ${options.tls ? 'SSL' : 'PLAINTEXT'}.`,
    );
  if (errorCode !== 0)
    throw loginFailure(`${name} does not offer ${login.mechanism}. Set ${oneOf(mechanisms)}.`);

  const refused = loginFailure(`${name} refused ${login.refusal}.`);
  const send: Send = async (message) => {
    const answer = await broker.call(saslAuthenticate(message));
    if (answer.errorCode !== 0) throw refused;
    return answer;
  };
  let last: Pick<SaslAnswer, 'authBytes' | 'sessionLifetimeMs'>;
  if (login.mechanism === 'OAUTHBEARER') {
    const pairs = {
      auth: `Bearer ${await login.token(address.host, signal)}`,
      ...login.extensions,
    };
    const fields = Object.entries(pairs).map(([key, value]) => `${key}=${value}\x01`);
    last = await send(Buffer.from(`n,,\x01${fields.join('')}\x01`));
    // A refusal comes as a challenge, with no error code.
    if (last.authBytes.length > 0) throw refused;
  } else if (login.mechanism === 'PLAIN') {
    last = await send(Buffer.from(`\0${login.username}\0${login.password}`));
  } else {
    const hash = login.mechanism === 'SCRAM-SHA-256' ? 'SHA-256' : 'SHA-512';
    last = await scram(send, hash, login).catch((error: unknown) => {
      // The library wraps a failure of `send`, and has errors of its own for a wrong proof.
      throw error instanceof AuthenticationError ? (error.cause ?? refused) : error;
    });
  }
  return Number(last.sessionLifetimeMs);
}

function scram(
  send: Send,
  hash: 'SHA-256' | 'SHA-512',
  { username, password }: Readonly<Record<'username' | 'password', string>>,
): Promise<Pick<SaslAnswer, 'authBytes' | 'sessionLifetimeMs'>> {
  const api = callbackify((_: Connection, message: Buffer) => send(message));
  // The library does nothing with its connection but pass it to `api`.
  const unused = new Connection();
  return saslScramSha.authenticate(api as ScramApi, unused, hash, username, password);
}
