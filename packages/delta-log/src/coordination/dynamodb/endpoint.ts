// A table's log names the endpoint, so anyone who can write to the table can choose it.
import { LakegrepError } from '@lakegrep/core';

const VARIABLES = ['AWS_ENDPOINT_URL', 'AWS_ENDPOINT_URL_DYNAMODB', 'LAKEGREP_DYNAMODB_ENDPOINTS'];

/** Anyone can own other hosts under amazonaws.com, such as a bucket's or a load balancer's. */
const AWS_HOST =
  /^(?:dynamodb(?:-fips)?|\d{12}\.ddb|vpce-[a-z0-9-]+\.dynamodb)\.([a-z]{2,4}(?:-[a-z]+){1,2}-\d+)\.(?:(?:vpce\.)?amazonaws\.com(?:\.cn)?|api\.aws)$/;

export interface Endpoint {
  readonly url: string;
  readonly region: string;
}

/** Rejects an endpoint that is neither AWS's DynamoDB nor allowed by the user. */
export function checkEndpoint(given: string, allowed: readonly string[] = []): Endpoint {
  const url = parse(given);
  if (!url) {
    const detail = `dynamoDBEndpoint cannot be "${given}". Give a URL such as https://dynamodb.us-west-2.amazonaws.com.`;
    throw new LakegrepError('DELTA_INVALID_TABLE_PROPERTY', detail);
  }
  const { env } = process;
  const own = [...allowed, ...VARIABLES.flatMap((name) => env[name]?.split(',') ?? [])];
  const region = awsRegionOf(given);
  if (region ?? own.some((each) => parse(each.trim())?.href === url.href)) {
    const usual = [env.AWS_REGION, env.AWS_DEFAULT_REGION].find(Boolean);
    return { url: url.href, region: region ?? usual ?? 'us-east-1' };
  }
  const detail = `The table's commits go through ${url.href}, which is not AWS's DynamoDB. Nothing was sent there. If you trust it with your AWS credentials, add it to LAKEGREP_DYNAMODB_ENDPOINTS.`;
  throw new LakegrepError('COMMIT_COORDINATOR_NOT_ALLOWED', detail);
}

/** Returns the endpoint's region, or undefined unless the endpoint is AWS's DynamoDB over TLS. */
export function awsRegionOf(endpoint: string): string | undefined {
  const url = parse(endpoint);
  return url?.protocol === 'https:' ? AWS_HOST.exec(url.host)?.[1] : undefined;
}

/** As in Spark, a bare host is reached over TLS. */
function parse(endpoint: string): URL | undefined {
  const text = endpoint.includes('://') ? endpoint : `https://${endpoint}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url && /^https?:$/.test(url.protocol) && !url.username && !url.password ? url : undefined;
}
