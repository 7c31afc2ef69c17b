import { LakegrepError } from '@lakegrep/core';
import type { FastifyError, FastifyReply } from 'fastify';
import type { ApiFailure } from './wire.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Tells a client whose request is too large how the route's limit is raised. */
    sizeAdvice?: string;
  }
}

/** The HTTP status for each error code. The first match wins, and any other code is a 400. */
const STATUSES: readonly (readonly [RegExp, number])[] = [
  [/^UNAUTHENTICATED$/, 401],
  [/^INSUFFICIENT_PERMISSIONS$/, 403],
  [/^(CATALOG|SCHEMA|TABLE|TABLE_OR_VIEW|INDEX|TOKEN)_NOT_FOUND$/, 404],
  [/ALREADY_EXISTS$|CONCURRENT/, 409],
  [/^IDEMPOTENCY_KEY_REUSED$/, 422],
  [/^SERVER_(BUSY|FAILURE)$/, 503],
  [/^QUERY_TIMED_OUT$/, 504],
  [/^INTERNAL_ERROR$|_FAILURE$|_CORRUPT$|^FILE_TRUNCATED$/, 500],
];
const CODES: Readonly<Record<number, string>> = {
  403: 'PERMISSION_DENIED',
  408: 'QUERY_TIMED_OUT',
  429: 'LIMIT_EXCEEDED',
};
const RETRY_SECONDS = 2;

/** Converts an error to the status, code and message that the client receives. */
export function failureOf(error: unknown): ApiFailure & { readonly status: number } {
  if (error instanceof LakegrepError) {
    const [, status = 400] = STATUSES.find(([codes]) => codes.test(error.code)) ?? [];
    return { status, code: error.code, message: error.detail };
  }
  const {
    statusCode: status = 500,
    message = '',
    validation,
  } = (error ?? {}) as Partial<FastifyError>;
  if (status >= 500)
    return { status, code: 'INTERNAL_ERROR', message: 'The server failed. Its log says why.' };
  if (status === 413) return { status, code: 'LIMIT_EXCEEDED', message: `${message}.` };
  const stray = validation?.[0]?.params.additionalProperty;
  return {
    status,
    code: CODES[status] ?? 'INVALID_ARGUMENT',
    message: typeof stray === 'string' ? `The request has an unknown field: ${stray}.` : message,
  };
}

export function refuse(reply: FastifyReply, thrown: unknown): FastifyReply {
  const error = startRefusal(reply, thrown);
  return reply.type('application/json').send({ error });
}

/** Sets the status and the headers of a failure, and returns what its body must say. */
export function startRefusal(reply: FastifyReply, thrown: unknown): ApiFailure {
  const { status, ...error } = failureOf(thrown);
  const { sizeAdvice } = reply.request.routeOptions.config;
  if (status === 413 && sizeAdvice) error.message += ` ${sizeAdvice}`;
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if (status === 503) reply.header('retry-after', RETRY_SECONDS);
  reply.code(status);
  return error;
}
