import { LakegrepError } from '@lakegrep/core';
import { checkedOptions, is, type OptionKinds } from '@lakegrep/core/internal';

/** These concern remote locations only. */
export interface StoreOptions {
  /** The most memory that ranges read with an `identity` are kept in. The default is 64 MiB. */
  readonly cacheBytes?: number;
  /** How long a service may be silent before the request is made again. The default is 30,000. */
  readonly timeoutMs?: number;
  /** How often a request is made before its failure counts. The default is 8. */
  readonly maxAttempts?: number;
  /** Look for no credentials, and send none but granted ones. For public buckets. */
  readonly anonymous?: boolean;
}

const KINDS: OptionKinds<StoreOptions> = {
  cacheBytes: is.number,
  timeoutMs: is.number,
  maxAttempts: is.number,
  anonymous: is.flag,
};

export function withDefaults(given: StoreOptions): Required<StoreOptions> {
  const options = checkedOptions('createStore', given, KINDS);
  const { cacheBytes = 64 * 2 ** 20, timeoutMs = 30_000, maxAttempts = 8 } = options;
  return {
    cacheBytes: atLeast(0, 'cacheBytes', cacheBytes),
    timeoutMs: atLeast(1, 'timeoutMs', timeoutMs),
    maxAttempts: atLeast(1, 'maxAttempts', maxAttempts),
    anonymous: options.anonymous ?? false,
  };
}

function atLeast(least: number, name: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  const detail = `${name} is ${value}. Give a whole number that is ${least} or more.`;
  throw new LakegrepError('INVALID_ARGUMENT', detail);
}
