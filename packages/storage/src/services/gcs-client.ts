import type { IncomingMessage } from 'node:http';
import { answerFailure, RequestFailure } from '../remote/failure.js';
import type { BucketRequest } from '../remote/service.js';
import { endpointUrl, isOn, variable } from './environment.js';
import { failureOf } from './fetched.js';
import { sendTo, textOf } from './plain-http.js';
import type { PlainRequest } from './stored-bytes.js';

const SCOPE = 'https://www.googleapis.com/auth/devstorage.read_write';
/** What GCS answers to a part of a resumable upload that is not the last. */
const RESUME_INCOMPLETE = 308;

type SendToGcs = (url: string, request: PlainRequest) => Promise<Response>;

type HeaderValues = Readonly<Record<string, string>>;

export interface GcsClient {
  readonly endpoint: string;
  readonly credentials: () => Promise<HeaderValues>;
  /** Adds credentials, and throws unless the answer is a success. */
  readonly call: (url: string, request: PlainRequest, send?: SendToGcs) => Promise<Response>;
  /** The same for a GET, without `fetch`. The body is as it was sent. */
  readonly get: (
    url: string,
    headers: HeaderValues,
    signal: AbortSignal,
  ) => Promise<IncomingMessage>;
}

/** Google's library finds and renews the token. The JSON API needs nothing else of an SDK. */
export async function gcsClient({ granted, anonymous }: BucketRequest): Promise<GcsClient> {
  const emulator = variable('STORAGE_EMULATOR_HOST')?.replace(/^(?!\w+:\/\/)/, 'http://');
  const custom = granted['gcs.service.host']
    ? endpointUrl(granted['gcs.service.host'], 'gcs.service.host')
    : emulator && endpointUrl(emulator, 'STORAGE_EMULATOR_HOST');
  const token = granted['gcs.oauth2.token'];
  // The user's own token goes to Google and nowhere else.
  const isOwn = !token && !custom && !anonymous && !isOn(variable('GS_NO_SIGN_REQUEST'));
  const credentials: GcsClient['credentials'] = isOwn
    ? await defaultCredentials()
    : () => Promise.resolve<HeaderValues>(token ? { authorization: `Bearer ${token}` } : {});

  return {
    endpoint: custom?.replace(/\/storage\/v1$/, '') ?? 'https://storage.googleapis.com',
    credentials,
    async call(url, request, send = fetch) {
      const headers = { ...(await credentials()), ...request.headers };
      const response = await send(url, { ...request, headers, redirect: 'manual' });
      if (response.ok || (response.status === RESUME_INCOMPLETE && request.method === 'PUT')) {
        return response;
      }
      throw explained(failureOf(response), await response.text());
    },
    async get(location, extra, signal) {
      const url = new URL(location);
      const headers = { ...(await credentials()), ...extra };
      const reply = await sendTo(
        url,
        { method: 'GET', path: url.pathname + url.search, headers },
        signal,
      );
      const { statusCode: status = 0 } = reply;
      if (status < 300) return reply;
      const failure = answerFailure({ status, retryAfter: reply.headers['retry-after'] });
      throw explained(failure, await textOf(reply));
    },
  };
}

function explained(failure: RequestFailure, body: string): RequestFailure {
  return /bucket does not exist/i.test(body)
    ? new RequestFailure('no-bucket', failure.message)
    : failure;
}

async function defaultCredentials(): Promise<() => Promise<HeaderValues>> {
  const { GoogleAuth } = await import('google-auth-library');
  const auth = new GoogleAuth({ scopes: SCOPE });
  return async () => {
    const headers = await auth.getRequestHeaders().catch(() => {
      throw new RequestFailure('denied', 'no usable Google credentials were found');
    });
    return Object.fromEntries(headers);
  };
}
