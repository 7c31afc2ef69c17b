import { Failure } from '../remote/failure.js';
import type { BucketRequest } from '../remote/service.js';
import { endpointUrl, isOn, variable } from './environment.js';
import { failureOf } from './fetched.js';
import type { PlainRequest } from './stored-bytes.js';

const SCOPE = 'https://www.googleapis.com/auth/devstorage.read_write';
/** What GCS answers to a part of a resumable upload that is not the last. */
const RESUME_INCOMPLETE = 308;

type Send = (url: string, request: PlainRequest) => Promise<Response>;

export interface GcsClient {
  readonly endpoint: string;
  /** Adds credentials, and throws unless the answer is a success. */
  readonly call: (url: string, request: PlainRequest, send?: Send) => Promise<Response>;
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
  const credentials = isOwn
    ? await defaultCredentials()
    : () => Promise.resolve(new Headers(token ? { authorization: `Bearer ${token}` } : {}));

  return {
    endpoint: custom?.replace(/\/storage\/v1$/, '') ?? 'https://storage.googleapis.com',
    async call(url, request, send = fetch) {
      const headers = { ...Object.fromEntries(await credentials()), ...request.headers };
      const response = await send(url, { ...request, headers, redirect: 'manual' });
      if (response.ok || (response.status === RESUME_INCOMPLETE && request.method === 'PUT')) {
        return response;
      }
      const failure = failureOf(response);
      const isNoBucket = /bucket does not exist/i.test(await response.text());
      throw isNoBucket ? new Failure('no-bucket', failure.message) : failure;
    },
  };
}

async function defaultCredentials(): Promise<() => Promise<Headers>> {
  const { GoogleAuth } = await import('google-auth-library');
  const auth = new GoogleAuth({ scopes: SCOPE });
  return () =>
    auth.getRequestHeaders().catch(() => {
      throw new Failure('denied', 'no usable Google credentials were found');
    });
}
