// The one loop through which requests are retried.
import { setTimeout as sleep } from 'node:timers/promises';

const MAX_RETRY_AFTER_MS = 60_000;
/** A wrong address is likelier than a restart, and should be reported soon. */
const MAX_UNREACHABLE_ATTEMPTS = 3;

/** The wait starts at `firstWaitMs` and doubles up to `maxWaitMs`. A random part of up to half is left out. */
export interface RetryPolicy {
  readonly attempts: number;
  readonly firstWaitMs: number;
  readonly maxWaitMs: number;
  /** Ends a wait early, and throws its reason. */
  readonly signal?: AbortSignal;
}

/** What an attempt throws for a failure that may pass. Any other error ends the retries at once. */
export class Retry extends Error {
  constructor(
    /** Makes the error to throw if this attempt was the last. */
    readonly giveUp: (attempts: number) => unknown,
    readonly details: {
      /** The value of the server's `Retry-After` header. */
      readonly retryAfter?: string | null;
      /** True if no connection could be made. */
      readonly isUnreachable?: boolean;
    } = {},
  ) {
    super('The request is to be retried.');
  }
}

/** Runs `attempt` until it returns, throws anything but a `Retry`, or has used up the policy's attempts. */
export async function retrying<T>(policy: RetryPolicy, attempt: () => Promise<T>): Promise<T> {
  const { attempts, firstWaitMs, maxWaitMs, signal } = policy;
  for (let count = 1; ; count++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Retry)) throw error;
      const { retryAfter, isUnreachable } = error.details;
      if (count >= attempts || (isUnreachable && count >= MAX_UNREACHABLE_ATTEMPTS))
        throw error.giveUp(count);
      const backoff = Math.min(firstWaitMs * 2 ** (count - 1), maxWaitMs);
      const wait = askedWaitMs(retryAfter ?? '') + (backoff * (1 + Math.random())) / 2;
      await sleep(wait, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}

/** Reads `Retry-After`, which is a number of seconds or a date. */
function askedWaitMs(retryAfter: string): number {
  const wait = /^\d+(\.\d+)?$/.test(retryAfter)
    ? Number(retryAfter) * 1000
    : Date.parse(retryAfter) - Date.now();
  return wait > 0 ? Math.min(wait, MAX_RETRY_AFTER_MS) : 0;
}

/** The most specific code in an error's chain of causes, such as `ECONNREFUSED`. Messages can hold secrets. */
export function networkCode(error: unknown): string {
  let code = error instanceof Error ? error.name : 'unknown';
  for (let link = error; link instanceof Error; link = link.cause) {
    if ('code' in link && typeof link.code === 'string') code = link.code;
  }
  return code;
}
