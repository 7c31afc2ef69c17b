import { resolve } from 'node:path';
import { LakegrepError } from '@lakegrep/core';
import {
  checkedOptions,
  invalidArgument,
  is,
  isUrl,
  type OptionKinds,
  parseByteSize,
} from '@lakegrep/core/internal';

/** Options for `createStore`. They affect remote locations only. */
export interface StoreOptions {
  /**
   * The size of the in-memory cache for ranges that are read with an `identity`. The default is 64
   * MiB.
   */
  readonly cacheBytes?: number;
  /**
   * A local folder that also caches those ranges, across processes. The default is
   * `LAKEGREP_CACHE_DIR`, or else no disk cache. An empty string turns the disk cache off.
   */
  readonly cacheDir?: string;
  /** The maximum size of `cacheDir`. The default is `LAKEGREP_CACHE_SIZE`, or else 1 GiB. */
  readonly cacheDirBytes?: number;
  /**
   * How long a request may go without receiving data before it is retried. The default is 30,000.
   */
  readonly timeoutMs?: number;
  /** The maximum number of attempts at a request, including the first. The default is 8. */
  readonly maxAttempts?: number;
  /**
   * Skip the search for credentials, and send only those passed to `Store.grant`. For public
   * buckets.
   */
  readonly anonymous?: boolean;
}

const KINDS: OptionKinds<StoreOptions> = {
  cacheBytes: is.number,
  cacheDir: is.string,
  cacheDirBytes: is.number,
  timeoutMs: is.number,
  maxAttempts: is.number,
  anonymous: is.flag,
};

export function withDefaults(given: StoreOptions): Required<StoreOptions> {
  const options = checkedOptions('createStore', given, KINDS);
  const { cacheBytes = 64 * 2 ** 20, timeoutMs = 30_000, maxAttempts = 8 } = options;
  return {
    cacheBytes: atLeast(0, 'cacheBytes', cacheBytes),
    cacheDir: localFolder(options.cacheDir ?? process.env.LAKEGREP_CACHE_DIR ?? ''),
    cacheDirBytes: atLeast(0, 'cacheDirBytes', options.cacheDirBytes ?? defaultCacheDirBytes()),
    timeoutMs: atLeast(1, 'timeoutMs', timeoutMs),
    maxAttempts: atLeast(1, 'maxAttempts', maxAttempts),
    anonymous: options.anonymous ?? false,
  };
}

/** Makes the path absolute, so that a change of working directory does not affect it. */
function localFolder(path: string): string {
  if (isUrl(path)) throw invalidArgument("The cache's folder cannot be a URL. Give a local path.");
  return path && resolve(path);
}

function defaultCacheDirBytes(): number {
  const size = process.env.LAKEGREP_CACHE_SIZE || '1GB';
  const bytes = parseByteSize(size);
  if (bytes !== undefined) return Math.floor(bytes);
  throw invalidArgument(`LAKEGREP_CACHE_SIZE cannot be ${size}. Give a size such as 500MB or 4GB.`);
}

function atLeast(least: number, name: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  const detail = `${name} is ${value}. Give a whole number that is ${least} or more.`;
  throw new LakegrepError('INVALID_ARGUMENT', detail);
}
