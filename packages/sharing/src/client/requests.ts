import { setTimeout as sleep } from 'node:timers/promises';
import { type ErrorCode, LakegrepError } from '@lakegrep/core';
import { json, linesOf } from '@lakegrep/core/internal';

const MAX_ATTEMPTS = 6;
/** A wrong address is likelier than a restart, and should be reported soon. */
const MAX_UNANSWERED = 3;
/** A server may have a view to work out before it can answer. */
const ANSWER_MS = 280_000;
const MAX_WAIT_MS = 60_000;
const MAX_QUOTED = 500;

const CODES: Readonly<Record<number, ErrorCode>> = {
  401: 'PERMISSION_DENIED',
  403: 'PERMISSION_DENIED',
  404: 'TABLE_NOT_FOUND',
};

/** Gives a success, after any retries. Every call of the protocol can safely be made again. */
export async function send(url: string, request: RequestInit): Promise<Response> {
  for (let attempt = 1; ; attempt++) {
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), ANSWER_MS);
    const answer = await fetch(url, { signal: timeout.signal, ...request })
      .catch((error: unknown) => reasonFor(error))
      .finally(() => clearTimeout(timer));
    let waitMs = 0;
    if (typeof answer === 'string') {
      if (attempt >= MAX_UNANSWERED || timeout.signal.aborted)
        throw failure(url, `cannot be reached: ${answer}`);
    } else {
      if (answer.ok) return answer;
      const refusal = await refusalIn(answer, url);
      if ((answer.status !== 429 && answer.status < 500) || attempt >= MAX_ATTEMPTS) throw refusal;
      waitMs = Math.min(1000 * Number(answer.headers.get('retry-after')) || 0, MAX_WAIT_MS);
    }
    await sleep(waitMs + Math.random() * 100 * 2 ** attempt);
  }
}

export async function objectIn(response: Response): Promise<json.JsonObject> {
  const value: unknown = await response.json().catch(() => undefined);
  if (json.isObject(value)) return value;
  throw failure(response.url, 'gave an answer that is not JSON');
}

/** An answer that breaks off is an error. */
export async function* linesIn(response: Response): AsyncGenerator<json.JsonObject> {
  try {
    for await (const line of linesOf((response.body ?? []) as AsyncIterable<Uint8Array>))
      yield json.object(JSON.parse(line), 'a line');
  } catch {
    throw failure(response.url, 'gave an answer that broke off, or is not of the protocol');
  }
}

export function failure(url: string, what: string): LakegrepError {
  return new LakegrepError(
    'SHARING_FAILURE',
    `The sharing server at ${new URL(url).origin} ${what}.`,
  );
}

async function refusalIn(response: Response, url: string): Promise<LakegrepError> {
  const { message } = await objectIn(response).catch((): json.JsonObject => ({}));
  const said =
    typeof message === 'string' ? `: ${message.slice(0, MAX_QUOTED).replace(/\.$/, '')}` : '';
  return new LakegrepError(
    CODES[response.status] ?? 'SHARING_FAILURE',
    failure(url, `answered ${response.status}${said}`).detail,
  );
}

function reasonFor(error: unknown): string {
  let reason = error instanceof Error ? error.name : 'unknown';
  for (let link = error; link instanceof Error; link = link.cause) {
    if ('code' in link && typeof link.code === 'string') reason = link.code;
  }
  return reason;
}
