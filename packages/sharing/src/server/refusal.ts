import { LakegrepError } from '@lakegrep/core';
import { hasCode } from '@lakegrep/core/internal';

const CODES = {
  400: 'INVALID_PARAMETER_VALUE',
  401: 'UNAUTHENTICATED',
  403: 'PERMISSION_DENIED',
  404: 'RESOURCE_DOES_NOT_EXIST',
  413: 'REQUEST_TOO_LARGE',
  429: 'REQUEST_LIMIT_EXCEEDED',
  500: 'INTERNAL_ERROR',
} as const;

/**
 * An error response for a recipient. No other error's text is ever sent, since it could name the
 * provider's files.
 */
export class Refusal extends Error {
  readonly errorCode: string;

  constructor(
    readonly statusCode: keyof typeof CODES,
    message: string,
  ) {
    super(message);
    this.errorCode = CODES[statusCode];
  }
}

/** A missing object and an object that is not shared with the caller get the same response. */
export function notShared(): Refusal {
  return new Refusal(404, 'There is no such share, schema or table for this recipient.');
}

export function refusalFor(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (
    hasCode(error, 'SHARING_UNSUPPORTED_TABLE', 'DELTA_CHANGE_DATA_FEED_INCOMPATIBLE_SCHEMA_CHANGE')
  )
    return new Refusal(400, error.detail);
  if (hasCode(error, 'VERSION_NOT_FOUND'))
    return new Refusal(400, 'The table has no such version.');
  return new Refusal(500, "The server failed. Its provider's log says why.");
}

/** `why` follows "because", and is shown to recipients. */
export function unsharable(why: string): LakegrepError {
  return new LakegrepError(
    'SHARING_UNSUPPORTED_TABLE',
    `The table cannot be shared, because ${why}.`,
  );
}
