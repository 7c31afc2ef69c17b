import { isIP } from 'node:net';
import { DEFAULT_PORT, serverUrl } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import type { SessionOptions } from '@lakegrep/sql';

export interface ServerOptions extends Pick<
  SessionOptions,
  'home' | 'store' | 'coordinators' | 'clock' | 'onWarning'
> {
  /** The default is loopback. */
  readonly host?: string;
  /** 0 takes any that is free. The default is 8470. */
  readonly port?: number;
  /** Where recipients reach it, if that is not where it listens. */
  readonly publicUrl?: string;
  /** In PEM. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  /** The addresses or ranges whose `X-Forwarded-` headers are believed. */
  readonly trustedProxies?: readonly string[];
  /** How long a file's URL lasts. The default is 900. */
  readonly urlSeconds?: number;
  /** Calls in a minute from one address. Reads of files have ten times that. The default is 6,000. */
  readonly rateLimit?: number;
}

export type Settings = ServerOptions &
  Required<Pick<ServerOptions, 'host' | 'port' | 'trustedProxies' | 'urlSeconds' | 'rateLimit'>>;

export function settingsOf(options: ServerOptions): Settings {
  const {
    host = '127.0.0.1',
    port = DEFAULT_PORT,
    trustedProxies = [],
    urlSeconds = 900,
    rateLimit = 6000,
  } = options;
  for (const proxy of trustedProxies) {
    if (isIP(proxy.replace(/\/\d+$/, '')) === 0)
      throw new LakegrepError(
        'INVALID_ARGUMENT',
        `A trusted proxy cannot be ${proxy}. Give an address, or a range such as 10.0.0.0/8.`,
      );
  }
  return {
    ...options,
    host,
    port: within('The port', port, 0, 65_535),
    publicUrl: options.publicUrl === undefined ? undefined : serverUrl(options.publicUrl),
    trustedProxies,
    urlSeconds: within("A URL's seconds", urlSeconds, 1, 43_200),
    rateLimit: within('The rate limit', rateLimit, 1, 1e9),
  };
}

function within(what: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new LakegrepError(
    'INVALID_ARGUMENT',
    `${what} cannot be ${value}. Give a whole number from ${least} to ${most}.`,
  );
}
