import { LakegrepError } from '@lakegrep/core';
import type { FastifyError, FastifyReply } from 'fastify';
import type { ApiFailure } from './wire.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Tells a client whose request is too large how the route's limit is raised. */
    sizeAdvice?: string;
  }
}

/** By the first that fits a code. Any other is the request's fault. */
const STATUSES: readonly (readonly [RegExp, number])[] = [
  [/^UNAUTHENTICATED$/, 401],
  [/^INSUFFICIENT_PERMISSIONS$/, 403],
  [/^(CATALOG|SCHEMA|TABLE|TABLE_OR_VIEW|INDEX|TOKEN)_NOT_FOUND$/, 404],
  [/ALREADY_EXISTS$|CONCURRENT/, 409],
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

/** What a caller is told of an error. */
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
    message: typeof stray === 'string' ? `The request cannot have ${stray}.` : message,
  };
}

export function refuse(reply: FastifyReply, thrown: unknown): FastifyReply {
  const { status, ...error } = failureOf(thrown);
  const { sizeAdvice } = reply.request.routeOptions.config;
  if (status === 413 && sizeAdvice) error.message += ` ${sizeAdvice}`;
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if (error.code === 'SERVER_BUSY') reply.header('retry-after', RETRY_SECONDS);
  return reply.code(status).type('application/json').send({ error });
}
