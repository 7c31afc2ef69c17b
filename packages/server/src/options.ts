import { isIP } from 'node:net';
import { availableParallelism } from 'node:os';
import { DEFAULT_PORT, serverUrl } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import type { LakehouseOptions } from '@lakegrep/lakehouse';

export interface ServerOptions extends Pick<
  LakehouseOptions,
  'home' | 'store' | 'coordinators' | 'clock' | 'onWarning'
> {
  /** Serve only this table, by its name, path or URL, and no shares. */
  readonly table?: string;
  /** The default is loopback. */
  readonly host?: string;
  /** 0 takes any that is free. The default is 8470. */
  readonly port?: number;
  /** Where recipients reach it, if that is not where it listens. */
  readonly publicUrl?: string;
  /** More names that a request's Host may have. */
  readonly allowedHosts?: readonly string[];
  /** In PEM. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  /** The addresses or ranges whose `X-Forwarded-` headers are believed. */
  readonly trustedProxies?: readonly string[];
  /** How long a file's URL lasts. The default is 3,600. */
  readonly urlSeconds?: number;
  /** Calls in a minute from one address. The API and reads of files have ten times that. The default is 6,000. */
  readonly rateLimit?: number;
  /** How long a search or a call of SQL may take. The default is 300. */
  readonly timeoutSeconds?: number;
  /** What one call of SQL may hold before it spills to disk. The default is `1GB`. */
  readonly memoryLimit?: string;
  /** What all searches together may hold. The default is `256MB`, or 64MB for each core if that is more. */
  readonly searchMemory?: string;
  /** How long a client may take nothing of its answer before it is dropped. The default is 60. */
  readonly stallSeconds?: number;
  /** The most MiB that a search or a count may send, for its list of patterns. The default is 1. */
  readonly maxListMib?: number;
  /** How many searches run at once. More wait. The default is 64. */
  readonly maxSearches?: number;
  /** How many calls of SQL and index builds run at once. The default is 4. */
  readonly maxStatements?: number;
  /** How many searches, and how many other calls, may wait. More get status 503. The default is 256. */
  readonly maxWaiting?: number;
  /** The pause between rounds of upkeep. 0 does none. The default is 60. */
  readonly maintainSeconds?: number;
  /** Hears of each request once it has ended, and of each step of upkeep. No entry holds a secret. */
  readonly onLog?: (entry: Readonly<Record<string, string | number | undefined>>) => void;
}

/** Each with its default, the least and the most that it can be, and what an error calls it. */
const NUMBERS = {
  port: [DEFAULT_PORT, 0, 65_535, 'The port'],
  urlSeconds: [3600, 1, 43_200, "A URL's seconds"],
  rateLimit: [6000, 1, 1e9, 'The rate limit'],
  timeoutSeconds: [300, 1, 604_800, 'The timeout'],
  stallSeconds: [60, 1, 604_800, 'The time for which a client may stall'],
  maxListMib: [1, 1, 384, "The MiB of a search's list"],
  maxSearches: [64, 1, 10_000, 'The number of searches'],
  maxStatements: [4, 1, 10_000, 'The number of statements'],
  maxWaiting: [256, 0, 1e6, 'The number of calls that wait'],
  maintainSeconds: [60, 0, 604_800, 'The pause between rounds of upkeep'],
} as const;

type Numbers = Record<keyof typeof NUMBERS, number>;

export type ServerSettings = ServerOptions &
  Numbers &
  Required<Pick<ServerOptions, 'host' | 'trustedProxies' | 'memoryLimit'>> & {
    readonly searchBytes: number;
  };

export function settingsOf(options: ServerOptions): ServerSettings {
  const { host = '127.0.0.1', trustedProxies = [], memoryLimit = '1GB' } = options;
  const numbers = Object.entries(NUMBERS).map(([key, [usual, least, most, what]]) => [
    key,
    within(what, options[key as keyof Numbers] ?? usual, least, most),
  ]);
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
    memoryLimit,
    searchBytes: bytesIn(options.searchMemory ?? `${Math.max(64 * availableParallelism(), 256)}MB`),
    publicUrl: options.publicUrl === undefined ? undefined : serverUrl(options.publicUrl),
    trustedProxies,
    ...(Object.fromEntries(numbers) as Numbers),
  };
}

export function bytesIn(size: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([KMGT])i?B$/i.exec(size) ?? [];
  if (amount) return Number(amount) * 1024 ** (1 + 'KMGT'.indexOf(unit.toUpperCase()));
  throw new LakegrepError(
    'INVALID_ARGUMENT',
    `An amount of memory cannot be ${size}. Give a size such as 500MB or 4GB.`,
  );
}

function within(what: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new LakegrepError(
    'INVALID_ARGUMENT',
    `${what} cannot be ${value}. Give a whole number from ${least} to ${most}.`,
  );
}
