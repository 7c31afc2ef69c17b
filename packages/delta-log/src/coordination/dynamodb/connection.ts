import { DynamoDBClient, DynamoDBServiceException } from '@aws-sdk/client-dynamodb';
import { LakegrepError } from '@lakegrep/core';
import { Retry, retrying, withoutSdkNotice } from '@lakegrep/core/internal';
import type { Endpoint } from './endpoint.js';

const TIMEOUT_MS = 10_000;
const RETRIES = { attempts: 12, firstWaitMs: 70, maxWaitMs: 3500 };

const THROTTLED = /^(ProvisionedThroughputExceeded|Throttling|RequestLimitExceeded|LimitExceeded)/;
const DENIED = /^(AccessDenied|UnrecognizedClient|InvalidSignature|ExpiredToken|Credentials)/;
const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|E(HOST|NET)UNREACH)$|CERT|SSL|TLS/;

export type DynamoDbRequest<T> = (
  client: DynamoDBClient,
  options: { readonly abortSignal: AbortSignal },
) => Promise<T>;

interface Expectations {
  /** How the names start of the errors that give undefined. */
  readonly tolerated?: readonly string[];
  /** A request of this kind that got no answer may yet take effect. */
  readonly isCommit?: boolean;
}

/** One endpoint. The retries are here and not in the SDK, which would not tell what was throttled from what was lost. */
export class DynamoDbConnection {
  readonly #client: DynamoDBClient;

  constructor(private readonly endpoint: Endpoint) {
    const { url, region } = endpoint;
    const config = { endpoint: url, region, maxAttempts: 1, endpointDiscoveryEnabled: false };
    this.#client = withoutSdkNotice(() => new DynamoDBClient(config));
  }

  send<T>(request: DynamoDbRequest<T>, expected: Expectations = {}): Promise<T | undefined> {
    let mayHaveLanded = false;
    return retrying(RETRIES, async () => {
      try {
        return await request(this.#client, { abortSignal: AbortSignal.timeout(TIMEOUT_MS) });
      } catch (error) {
        const { name, isRefusal, retryAfter } = diagnose(error);
        if (expected.tolerated?.some((start) => name.startsWith(start))) return undefined;
        const isUnreachable = UNREACHABLE.test(name);
        mayHaveLanded ||= !isRefusal && !isUnreachable;
        const failure = this.#failure(name, mayHaveLanded && Boolean(expected.isCommit));
        if (isRefusal && !THROTTLED.test(name)) throw failure;
        throw new Retry(() => failure, { isUnreachable, retryAfter });
      }
    });
  }

  /** It has no `cause`: the SDK's errors hold whole requests, with their credentials. */
  #failure(name: string, isUnknown: boolean): LakegrepError {
    const what = `DynamoDB at ${this.endpoint.url} failed with ${name}`;
    if (isUnknown) {
      const detail = `${what}, and may yet take the commit. Look at the table's history before you write again.`;
      return new LakegrepError('COMMIT_OUTCOME_UNKNOWN', detail);
    }
    if (DENIED.test(name))
      return new LakegrepError(
        'PERMISSION_DENIED',
        `${what}. Check your AWS credentials and their policy.`,
      );
    const advice = THROTTLED.test(name)
      ? "Raise the DynamoDB table's capacity"
      : 'Check the endpoint and the DynamoDB table';
    return new LakegrepError('COMMIT_COORDINATOR_FAILURE', `${what}. ${advice}, and try again.`);
  }
}

/** After a refusal, the request is known to have had no effect. */
function diagnose(error: unknown): { name: string; isRefusal: boolean; retryAfter?: string } {
  if (!(error instanceof Error)) return { name: 'an unknown error', isRefusal: false };
  const name = 'code' in error && typeof error.code === 'string' ? error.code : error.name;
  const answer = error instanceof DynamoDBServiceException ? error : undefined;
  const isRefusal = (answer?.$metadata.httpStatusCode ?? 500) < 500 || DENIED.test(name);
  return { name, isRefusal, retryAfter: answer?.$response?.headers['retry-after'] };
}
