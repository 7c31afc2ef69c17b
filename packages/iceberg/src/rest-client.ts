import { LakegrepError } from '@lakegrep/core';
import { json, reasonOf, Retry, retrying } from '@lakegrep/core/internal';
import { parseExactJson } from './table-metadata.js';

const RETRIES = { attempts: 5, firstWaitMs: 150, maxWaitMs: 10_000 };
const TIMEOUT_MS = 30_000;
const TRANSIENT = [429, 500, 502, 503, 504];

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
    const answer = this.#body(await this.#send(url, { method: 'POST', body, redirect: 'error' }));
    if (typeof answer.access_token !== 'string') throw this.failure('gave no token');
    this.#token = answer.access_token;
  }

  #send(url: string, request: RequestInit): Promise<Reply> {
    const unreached = (error: unknown): never => {
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      throw new Retry(() => this.failure(`cannot be reached (${reasonOf(cause)})`));
    };
    return retrying(RETRIES, async () => {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const response = await fetch(url, { ...request, signal }).catch(unreached);
      const text = await response.text().catch(unreached);
      const body = await parseExactJson(text).catch(() => undefined);
      const reply = { status: response.status, body };
      if (!TRANSIENT.includes(reply.status)) return reply;
      const retryAfter = response.headers.get('retry-after');
      throw new Retry(() => this.#refusal(reply), { retryAfter });
    });
  }

  #body(reply: Reply): json.JsonObject {
    if (reply.status === 200 && json.isObject(reply.body)) return reply.body;
    throw this.#refusal(reply);
  }

  #refusal({ status, body }: Reply): LakegrepError {
    if ([401, 403, 419].includes(status)) {
      const detail = `The catalog at ${this.endpoint} refused access. Set ICEBERG_TOKEN or ICEBERG_CREDENTIAL, and check its rights.`;
      return new LakegrepError('PERMISSION_DENIED', detail);
    }
    const message =
      json.isObject(body) && json.isObject(body.error) ? body.error.message : undefined;
    return this.failure(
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
  /** Undefined unless it is JSON. */
  readonly body: unknown;
}
