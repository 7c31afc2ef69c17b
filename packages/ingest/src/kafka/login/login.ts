// How to log in, from the settings.
import { invalidArgument } from '@lakegrep/core/internal';
import type { CheckedSettings } from '../settings.js';
import { jaasOptions } from './jaas.js';
import { mskLogin } from './msk-iam.js';
import { oauthLogin } from './oauth.js';
import type { Login } from './types.js';

const MECHANISMS = [
  'PLAIN',
  'SCRAM-SHA-256',
  'SCRAM-SHA-512',
  'OAUTHBEARER',
  'AWS_MSK_IAM',
] as const;

export function loginOf(settings: CheckedSettings): Login {
  const mechanism = settings.choice('kafka.sasl.mechanism', MECHANISMS);
  if (!mechanism)
    throw invalidArgument(`SASL needs kafka.sasl.mechanism: ${MECHANISMS.join(', ')}.`);
  const jaas = jaasOptions(settings.text('kafka.sasl.jaas.config') ?? '');
  if (mechanism === 'OAUTHBEARER') return oauthLogin(settings, jaas);
  if (mechanism === 'AWS_MSK_IAM') return mskLogin(settings, jaas);

  const username = settings.text('kafka.sasl.username') ?? jaas.get('username');
  const password =
    settings.text('kafka.sasl.password') ?? jaas.get('password') ?? process.env.KAFKA_SASL_PASSWORD;
  if (!username)
    throw invalidArgument(
      'SASL needs kafka.sasl.username, or a username in kafka.sasl.jaas.config.',
    );
  if (!password) {
    throw invalidArgument(
      'SASL needs kafka.sasl.password, a password in kafka.sasl.jaas.config, or the variable KAFKA_SASL_PASSWORD.',
    );
  }
  const refusal = `the login of ${username} by ${mechanism}. Check kafka.sasl.username and kafka.sasl.password`;
  return { mechanism, username, password, refusal };
}
