// What the server and a worker tell each other.
import { type ErrorCode, LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import type { ApiCall } from '../call.js';

export interface WorkerJob extends Pick<ApiCall, 'only'> {
  /** The name of the route's function. */
  readonly work: string;
  readonly asked: object;
  readonly user: string;
  readonly origin: Record<'address' | 'userAgent', string | undefined>;
  readonly options: { readonly home?: string; readonly memoryLimit?: string };
  readonly budgetBytes: number;
}

/** `more` follows each chunk, once the client has taken it. */
export type ToWorker = WorkerJob | 'more' | { readonly stop: Trouble };

/** One with no code is a bug, or a client that has gone. */
export interface Trouble {
  readonly code?: ErrorCode;
  readonly detail: string;
}

export function troubleOf(error: unknown): Trouble {
  return error instanceof LakegrepError
    ? { code: error.code, detail: error.detail }
    : { detail: reasonOf(error) };
}

export function errorOf({ code, detail }: Trouble): Error {
  return code ? new LakegrepError(code, detail) : new Error(detail);
}

export type FromWorker =
  | { readonly type: string; readonly chunk: Uint8Array }
  | { readonly news: string }
  | { readonly warning: Trouble }
  | {
      readonly type: string;
      readonly visit: ApiCall['visit'];
      readonly failure: Trouble | undefined;
    };
