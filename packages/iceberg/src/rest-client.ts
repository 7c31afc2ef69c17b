import { setTimeout as sleep } from 'node:timers/promises';
import { LakegrepError } from '@lakegrep/core';
import { json, reasonOf } from '@lakegrep/core/internal';
import { parseExactJson } from './table-metadata.js';

const ATTEMPTS = 5;
const TIMEOUT_MS = 30_000;
const PASSING = [429, 500, 502, 503, 504];

/**
 * Requests to a REST catalog. It signs in with `ICEBERG_TOKEN`, or trades `ICEBERG_CREDENTIAL`
 * (`id:secret`) for a token at `ICEBERG_OAUTH2_SERVER_URI` or the catalog itself.
 */
export class RestClient {
  #token = process.env.ICEBERG_TOKEN;

  constructor(private readonly endpoint: string) {}

  /** Gives undefined for a 404. */
  async get(url: string): Promise<json.JsonObject | undefined> {
    const credential = process.env.ICEBERG_CREDENTIAL;
    const ask = (): Promise<Reply> =>
      this.#send(url, {
        headers: {
          'X-Iceberg-Access-Delegation': 'vended-credentials',
          ...(this.#token && { Authorization: `Bearer ${this.#token}` }),
        },
      });
    let reply = credential && !this.#token ? undefined : await ask();
    if (credential && (!reply || reply.status === 401 || reply.status === 419)) {
      await this.#signIn(credential);
      reply = undefined;
    }
    reply ??= await ask();
    return reply.status === 404 ? undefined : this.#body(reply);
  }

  async #signIn(credential: string): Promise<void> {
    const [, id, secret = credential] = /^([^:]*):(.*)$/s.exec(credential) ?? [];
    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      ...(id && { client_id: id }),
      client_secret: secret,
      scope: process.env.ICEBERG_SCOPE ?? 'catalog',
    });
    const url = process.env.ICEBERG_OAUTH2_SERVER_URI ?? `${this.endpoint}/v1/oauth/tokens`;
    const answer = await this.#body(
      await this.#send(url, { method: 'POST', body, redirect: 'error' }),
    );
    if (typeof answer.access_token !== 'string') throw this.failure('gave no token');
    this.#token = answer.access_token;
  }

  async #send(url: string, request: RequestInit): Promise<Reply> {
    for (let attempt = 1; ; attempt++) {
      try {
        const response = await fetch(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) });
        const reply = { status: response.status, text: await response.text() };
        if (attempt === ATTEMPTS || !PASSING.includes(reply.status)) return reply;
      } catch (error) {
        const cause = error instanceof Error ? (error.cause ?? error) : error;
        if (attempt === ATTEMPTS) throw this.failure(`cannot be reached (${reasonOf(cause)})`);
      }
      await sleep(Math.random() * 100 * 2 ** attempt);
    }
  }

  async #body({ status, text }: Reply): Promise<json.JsonObject> {
    const body = await parseExactJson(text).catch(() => undefined);
    if (status === 200 && json.isObject(body)) return body;
    if ([401, 403, 419].includes(status)) {
      const detail = `The catalog at ${this.endpoint} refused access. Set ICEBERG_TOKEN or ICEBERG_CREDENTIAL, and check its rights.`;
      throw new LakegrepError('PERMISSION_DENIED', detail);
    }
    const message =
      json.isObject(body) && json.isObject(body.error) ? body.error.message : undefined;
    throw this.failure(
      `answered ${status}${typeof message === 'string' ? ` (${message})` : ' and no JSON'}`,
    );
  }

  failure(what: string): LakegrepError {
    const detail = `The catalog at ${this.endpoint} ${what}. Check its address, and that it is an Iceberg REST catalog.`;
    return new LakegrepError('CATALOG_FAILURE', detail);
  }
}

interface Reply {
  readonly status: number;
  readonly text: string;
}
