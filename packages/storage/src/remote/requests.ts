import { setTimeout as sleep } from 'node:timers/promises';
import { Gate } from '@lakegrep/core/internal';
import type { StoreOptions } from '../store-options.js';
import { connectionFailure, Failure } from './failure.js';
import type { Service } from './service.js';

const MAX_IN_FLIGHT = 32;
const FIRST_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 10_000;
const MAX_RETRY_AFTER_MS = 60_000;
/** A wrong address is likelier than a restart, and should be reported soon. */
const MAX_UNREACHABLE_ATTEMPTS = 3;
/** SDKs do not say how an upload is going, so it gets another time-out for each of these. */
const BYTES_PER_TIMEOUT = 2 * 2 ** 20;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** One try at a request. It calls `heard` at each sign of life, which restarts its time-out. */
export type Attempt<T> = (signal: AbortSignal, heard: () => void) => Promise<T>;

/** Makes a store's requests: a bounded number at once, each with a time-out and retries. */
export class Requests {
  readonly #gate = new Gate(MAX_IN_FLIGHT);

  constructor(private readonly options: Required<StoreOptions>) {}

  /** Throws only `Failure`s. */
  async make<T>(
    service: Pick<Service, 'diagnose'>,
    attempt: Attempt<T>,
    sentBytes = 0,
  ): Promise<T> {
    const { maxAttempts, timeoutMs } = this.options;
    const allowed = timeoutMs * (1 + Math.floor(sentBytes / BYTES_PER_TIMEOUT));
    for (let count = 1; ; count++) {
      let failure: Failure;
      try {
        return await this.#gate.pass(() => withTimeout(attempt, Math.min(allowed, MAX_TIMER_MS)));
      } catch (error) {
        failure =
          error instanceof Failure
            ? error
            : (service.diagnose?.(error) ?? connectionFailure(error));
      }
      const { kind, message, retryAfterMs } = failure;
      if (kind !== 'transient' && kind !== 'unreachable') throw failure;
      if (count >= maxAttempts || (kind === 'unreachable' && count >= MAX_UNREACHABLE_ATTEMPTS)) {
        throw new Failure(kind, `${message} (try ${count} of ${count})`);
      }
      const backoff = Math.min(FIRST_BACKOFF_MS * 2 ** (count - 1), MAX_BACKOFF_MS);
      await sleep(Math.min(retryAfterMs, MAX_RETRY_AFTER_MS) + (backoff * (1 + Math.random())) / 2);
    }
  }
}

/** A race, since not every step of an SDK heeds its signal. */
async function withTimeout<T>(attempt: Attempt<T>, timeoutMs: number): Promise<T> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new Failure('transient', `the server was silent for ${timeoutMs} ms`));
      controller.abort();
    }, timeoutMs);
  });
  try {
    return await Promise.race([silence, attempt(controller.signal, () => timer?.refresh())]);
  } finally {
    clearTimeout(timer);
  }
}
