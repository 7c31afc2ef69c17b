// What the server and a worker tell each other.
import type { ErrorCode } from '@lakegrep/core';
import type { SessionOptions } from '@lakegrep/sql';
import type { Call } from '../calls.js';

export interface Job extends Pick<Call, 'only'> {
  /** The name of the route's function. */
  readonly work: string;
  readonly asked: object;
  readonly user: string;
  readonly origin: Record<'address' | 'userAgent', string | undefined>;
  readonly options: Pick<SessionOptions, 'home' | 'memoryLimit'>;
}

/** `more` follows each chunk, once the client has taken it. */
export type ToWorker = Job | 'more' | 'stop';

/** One with no code is a bug. */
export interface Trouble {
  readonly code?: ErrorCode;
  readonly detail: string;
}

export type FromWorker =
  | { readonly type: string; readonly chunk: Uint8Array }
  | { readonly news: string }
  | { readonly warning: Trouble }
  | { readonly type: string; readonly visit: Call['visit']; readonly failure: Trouble | undefined };
