// The URLs of ordinary buckets. The tests hold them against the SDK's rules, which are slow to load.
import { isIP } from 'node:net';
import type { S3Connection } from './connection.js';

const ORDINARY_REGION = /^(us|us-gov|eu|ap|sa|ca|me|af|il|mx)-[a-z]+-\d+$/;
/** Such as `--x-s3`, for a directory bucket, and `--op-s3`, for one on an outpost. */
const SPECIAL_SUFFIX = /--\w+-s3$/;
/** A dot would not match the host's certificate. */
const HOST_LABEL = /^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/;

/** Whether `bucketUrl` and a plain signature are all that the bucket needs. */
export function isOrdinary({ bucket, endpoint, region, ...connection }: S3Connection): boolean {
  if (connection.needsClient || SPECIAL_SUFFIX.test(bucket)) return false;
  if (endpoint === undefined) return ORDINARY_REGION.test(region);
  const isPlain = !/[?#@]/.test(endpoint) && !/fips|global/.test(region);
  return isPlain && (connection.isPathStyle || !bucket.includes('.'));
}

/** Its path ends with a slash. */
export function bucketUrl({ bucket, endpoint, region, isPathStyle }: S3Connection): URL {
  const url = new URL(`${endpoint ?? `https://s3.${region}.amazonaws.com`}/`);
  const isAddress = isIP(url.hostname) !== 0 || url.hostname.startsWith('[');
  if (isPathStyle || isAddress || !HOST_LABEL.test(bucket)) url.pathname += `${bucket}/`;
  else url.hostname = `${bucket}.${url.hostname}`;
  return url;
}
