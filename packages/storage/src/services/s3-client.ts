import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { withoutSdkNotice } from '@lakegrep/core/internal';
import { Failure } from '../remote/failure.js';
import type { BucketRequest } from '../remote/service.js';
import { endpointUrl, isOn, variable } from './environment.js';

/** A region becomes part of a host name. */
export const REGION = /^[a-z0-9][a-z0-9-]*$/i;
/** It says where a bucket is, if that is elsewhere. */
const FIRST_REGION = 'us-east-1';

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: '', secretAccessKey: '' },
  signer: { sign: (request) => Promise.resolve(request) },
};

/** A client for one bucket. `knownRegion` is where the service has said that the bucket is. */
export async function s3Client(request: BucketRequest, knownRegion?: string): Promise<S3Client> {
  const { granted } = request;
  // What the SDK makes of the environment and the profile.
  const own = withoutSdkNotice(() => new S3Client({}).config);
  const ownEndpoint = await own.serviceConfiguredEndpoint?.();
  const endpoint = granted['s3.endpoint']
    ? endpointUrl(granted['s3.endpoint'], 's3.endpoint')
    : ownEndpoint && endpointUrl(ownEndpoint, 'AWS_ENDPOINT_URL');
  const credentials = credentialsFor(request);
  const region =
    knownRegion ??
    granted['s3.region'] ??
    granted['client.region'] ??
    variable('AWS_REGION', 'AWS_DEFAULT_REGION') ??
    // The SDK's last resort is the instance's metadata, which is slow to fail outside AWS.
    (credentials ? FIRST_REGION : await own.region().catch(() => FIRST_REGION));
  if (!REGION.test(region)) {
    throw new Failure('bad-setting', 'the region is not a name such as us-east-1. Correct it');
  }
  const pathStyle = granted['s3.path-style-access'] ?? variable('AWS_S3_FORCE_PATH_STYLE');

  return new S3Client({
    region,
    ...(endpoint ? { endpoint } : {}),
    forcePathStyle: pathStyle === undefined ? Boolean(endpoint) : isOn(pathStyle),
    // A retry that the store did not know of could make a put that landed look like a lost race.
    maxAttempts: 1,
    // Many compatible stores refuse the newer checksums. A signature covers the body already.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    ...credentials,
  });
}

/** Undefined leaves it to the SDK's own chain. */
function credentialsFor({ granted, anonymous }: BucketRequest): S3ClientConfig | undefined {
  const accessKeyId = granted['s3.access-key-id'];
  const secretAccessKey = granted['s3.secret-access-key'];
  if (accessKeyId && secretAccessKey) {
    return {
      credentials: { accessKeyId, secretAccessKey, sessionToken: granted['s3.session-token'] },
    };
  }
  // Whoever grants an endpoint must not learn the user's own key id or session token.
  const isUnsigned = granted['s3.endpoint'] || anonymous || isOn(variable('AWS_NO_SIGN_REQUEST'));
  return isUnsigned ? UNSIGNED : undefined;
}

/** For each client, the renewal of the credentials that end at that time. */
const renewals = new WeakMap<S3Client, { readonly end: number; readonly done: Promise<unknown> }>();

/**
 * How many of `seconds` a URL that is signed now can last, since it ends with its credentials. It is 0
 * without any. The SDK renews only in the last minutes, so that is asked for once half is lost.
 */
export async function signingLifetime(client: S3Client, seconds: number): Promise<number> {
  const endOf = async (): Promise<number> => {
    const { accessKeyId, expiration } = await client.config.credentials();
    return accessKeyId ? (expiration?.getTime() ?? Infinity) : 0;
  };
  const end = await endOf();
  if (end === 0) return 0;
  if (end - Date.now() < 500 * seconds) {
    // The present credentials still serve if this fails.
    if (renewals.get(client)?.end !== end)
      renewals.set(client, {
        end,
        done: client.config.credentials({ forceRefresh: true }).catch(() => undefined),
      });
    await renewals.get(client)?.done;
  }
  return Math.min(seconds, Math.floor(((await endOf()) - Date.now()) / 1000));
}
