import type { ByteRange } from '@lakegrep/core';
import { answerFailure, type RequestFailure } from '../remote/failure.js';
import { type Download, rangeHeader } from '../remote/service.js';

/** Ranges and sizes are of the stored bytes, so a server must not compress them. */
export function readHeaders(range?: ByteRange): Record<string, string> {
  return { 'accept-encoding': 'identity', ...(range ? { range: rangeHeader(range) } : {}) };
}

export function downloadOf({ status, headers, body }: Response): Download {
  const contentRange = status === 206 ? (headers.get('content-range') ?? '') : undefined;
  const version = headers.get('etag') ?? headers.get('last-modified') ?? undefined;
  return { body: (body as AsyncIterable<Uint8Array> | null) ?? [], contentRange, version };
}

/** Frees the connection of a response whose body is not wanted. */
export async function discard(response: Response): Promise<void> {
  await response.body?.cancel().catch(() => undefined);
}

export function failureOf({ status, headers }: Response): RequestFailure {
  return answerFailure({ status, retryAfter: headers.get('retry-after') });
}
