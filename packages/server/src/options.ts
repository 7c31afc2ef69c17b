import { isIP } from 'node:net';
import { availableParallelism } from 'node:os';
import { DEFAULT_PORT } from '@lakegrep/catalog/internal/sharing';
import { LakegrepError } from '@lakegrep/core';
import type { LakehouseOptions } from '@lakegrep/lakehouse';
import { serverUrl } from '@lakegrep/sharing/internal';

/** The options of `startServer`. */
export interface ServerOptions extends Pick<
  LakehouseOptions,
  'home' | 'store' | 'coordinators' | 'clock' | 'onWarning'
> {
  /** The name, path or URL of the only table to serve. Delta Sharing is then turned off. */
  readonly table?: string;
  /** The address to listen on. The default is `127.0.0.1`. */
  readonly host?: string;
  /** The port to listen on. 0 picks a free port. The default is 8470. */
  readonly port?: number;
  /** The URL at which users and recipients reach the server, if it differs from the listening address. */
  readonly publicUrl?: string;
  /** Extra host names to accept in a request's Host header. */
  readonly allowedHosts?: readonly string[];
  /** The certificate and private key for HTTPS, in PEM format. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  /** The addresses or ranges of the proxies whose `X-Forwarded-` headers are trusted. */
  readonly trustedProxies?: readonly string[];
  /** How many seconds a shared file's URL stays valid. The default is 3,600. */
  readonly urlSeconds?: number;
  /**
   * The maximum requests per minute from one address. The API and reads of shared files are counted
   * separately, and may make ten times as many. The default is 6,000.
   */
  readonly rateLimit?: number;
  /** How many seconds a search or a SQL request may take. The default is 300. */
  readonly timeoutSeconds?: number;
  /** The memory that one SQL request may use before it spills to disk. The default is `1GB`. */
  readonly memoryLimit?: string;
  /**
   * The memory that all searches together may use. The default is `256MB`, or 64MB for each core if
   * that is more.
   */
  readonly searchMemory?: string;
  /**
   * The memory for records that collectors have sent and that are not committed yet. One request
   * may take a quarter of it. The default is `128MB`.
   */
  readonly collectMemory?: string;
  /** How many seconds a client may read none of its response before it is disconnected. The default is 60. */
  readonly stallSeconds?: number;
  /**
   * The maximum size of a search or count request in MiB, which limits its list of patterns. The
   * default is 1.
   */
  readonly maxListMib?: number;
  /** How many searches may run at once. Further searches wait in a queue. The default is 64. */
  readonly maxSearches?: number;
  /** How many SQL requests and index builds may run at once. The default is 4. */
  readonly maxStatements?: number;
  /**
   * How many requests may wait in each of the two queues: searches, and other requests. Further
   * requests get status 503. The default is 256.
   */
  readonly maxWaiting?: number;
  /** The seconds between rounds of table maintenance. 0 turns maintenance off. The default is 60. */
  readonly maintainSeconds?: number;
  /** Called with a log entry for each finished request and each maintenance step. No entry holds a secret. */
  readonly onLog?: (entry: Readonly<Record<string, string | number | undefined>>) => void;
}

/** For each numeric option: its default, minimum, maximum, and name in error messages. */
const NUMBERS = {
  port: [DEFAULT_PORT, 0, 65_535, 'The port'],
  urlSeconds: [3600, 1, 43_200, "The lifetime of a shared file's URL"],
  rateLimit: [6000, 1, 1e9, 'The rate limit'],
  timeoutSeconds: [300, 1, 604_800, 'The timeout'],
  stallSeconds: [60, 1, 604_800, 'The time for which a client may stall'],
  maxListMib: [1, 1, 384, 'The size limit in MiB for a list of patterns'],
  maxSearches: [64, 1, 10_000, 'The number of searches'],
  maxStatements: [4, 1, 10_000, 'The number of statements'],
  maxWaiting: [256, 0, 1e6, 'The number of waiting requests'],
  maintainSeconds: [60, 0, 604_800, 'The pause between rounds of maintenance'],
} as const;

type Numbers = Record<keyof typeof NUMBERS, number>;

export type ServerSettings = ServerOptions &
  Numbers &
  Required<Pick<ServerOptions, 'host' | 'trustedProxies' | 'memoryLimit'>> & {
    readonly searchBytes: number;
    readonly collectBytes: number;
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
    collectBytes: bytesIn(options.collectMemory ?? '128MB'),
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
