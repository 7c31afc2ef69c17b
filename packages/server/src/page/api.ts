// Calls of the server, as the user who is signed in.
import type { ApiEvent, ApiFailure } from '../api/wire.js';

const TOKEN = 'lakegrep.token';

export class ApiError extends Error {
  readonly code: string;

  constructor({ code, message }: ApiFailure) {
    super(message);
    this.code = code;
  }
}

export interface ApiRequest {
  readonly method?: string;
  readonly body?: object;
  readonly signal?: AbortSignal;
}

/** It is sent as a header, and never as a cookie, so no other site can make the browser use it. */
export const token = {
  get: (): string | null => localStorage.getItem(TOKEN),
  set: (secret: string): void => localStorage.setItem(TOKEN, secret),
  forget: (): void => localStorage.removeItem(TOKEN),
};

async function send(
  path: string,
  { body, method = body && 'POST', signal }: ApiRequest = {},
): Promise<Response> {
  const headers = {
    authorization: `Bearer ${encodeURIComponent(token.get() ?? '')}`,
    ...(body && { 'content-type': 'application/json' }),
  };
  const response = await fetch(`api/v1/${path}`, {
    method,
    headers,
    signal,
    body: body && JSON.stringify(body),
  });
  if (response.ok) return response;
  const { error } = (await response.json().catch(() => ({}))) as ApiEvent;
  const failure = new ApiError(
    error ?? { code: 'SERVER_FAILURE', message: `The server answered ${response.status}.` },
  );
  if (response.status === 401) dispatchEvent(new CustomEvent('signedout', { detail: failure }));
  throw failure;
}

export async function get<T>(path: string, signal?: AbortSignal): Promise<T> {
  return (await (await send(path, { signal })).json()) as T;
}

export async function* events(path: string, request: ApiRequest): AsyncGenerator<ApiEvent> {
  const reader = (await send(path, request)).body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let read = await reader?.read(); read?.value !== undefined; read = await reader?.read()) {
    const lines = read.value.split('\n');
    lines[0] = rest + (lines[0] ?? '');
    rest = lines.pop() ?? '';
    for (const line of lines) {
      const event = JSON.parse(line) as ApiEvent;
      if (event.error) throw new ApiError(event.error);
      yield event;
    }
  }
}

export function tablePath(table: string, ...more: string[]): string {
  return ['tables', table, ...more].map(encodeURIComponent).join('/');
}

/** The browser holds all of it before it is saved. */
export async function download(name: string, path: string, request: ApiRequest): Promise<void> {
  const href = URL.createObjectURL(await (await send(path, request)).blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
