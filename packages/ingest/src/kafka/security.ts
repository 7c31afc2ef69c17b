import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContext } from 'node:tls';
import { invalidArgument, reasonOf } from '@lakegrep/core/internal';
import { loginOf } from './login/login.js';
import type { Login } from './login/types.js';
import type { CheckedSettings, SettingName } from './settings.js';

const PROTOCOLS = ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL'] as const;

export interface Security {
  readonly tls?: SecureContext;
  readonly sasl?: Login;
}

export function securityOf(settings: CheckedSettings): Security {
  const protocol = settings.choice('kafka.security.protocol', PROTOCOLS) ?? 'PLAINTEXT';
  // Ignoring such a setting would leave the connection less secure than the user believes.
  const uses = (layer: 'SSL' | 'SASL'): boolean => {
    if (protocol.includes(layer)) return true;
    const unused = settings.firstOf(`kafka.${layer.toLowerCase()}.`);
    if (!unused) return false;
    const wanted = PROTOCOLS.filter((name) => name.includes(layer)).join(' or ');
    throw invalidArgument(
      `${unused} needs kafka.security.protocol to be ${wanted}, not ${protocol}.`,
    );
  };
  return {
    tls: uses('SSL') ? tlsOf(settings) : undefined,
    sasl: uses('SASL') ? loginOf(settings) : undefined,
  };
}

function tlsOf(settings: CheckedSettings): SecureContext {
  const ca = readPem(settings, 'kafka.ssl.ca.location', 'CERTIFICATE');
  const cert = readPem(settings, 'kafka.ssl.certificate.location', 'CERTIFICATE');
  const key = readPem(settings, 'kafka.ssl.key.location', 'PRIVATE KEY');
  if (!cert !== !key)
    throw invalidArgument(
      'kafka.ssl.certificate.location and kafka.ssl.key.location must be set together.',
    );
  try {
    const passphrase = settings.text('kafka.ssl.key.password');
    return createSecureContext({ ca, cert, key, passphrase });
  } catch (error) {
    throw invalidArgument(
      `The key at kafka.ssl.key.location cannot be used (${reasonOf(error)}). Check kafka.ssl.key.password, and that it is the key of kafka.ssl.certificate.location.`,
    );
  }
}

function readPem(settings: CheckedSettings, name: SettingName, label: string): string | undefined {
  const path = settings.text(name);
  if (path === undefined) return undefined;
  if (path.includes('-----BEGIN'))
    throw invalidArgument(`${name} must be a file's path, not its content.`);
  let text;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    throw invalidArgument(`${name} cannot be read: ${reasonOf(error)}.`);
  }
  if (text.includes(`${label}-----`)) return text;
  throw invalidArgument(
    `${name} is ${path}, which holds no ${label.toLowerCase()} in PEM. Export a JKS or PKCS #12 store as PEM.`,
  );
}
