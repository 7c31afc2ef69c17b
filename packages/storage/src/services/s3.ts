import type { Readable } from 'node:stream';
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  type S3Client,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { answerFailure, Failure, type FailureKind } from '../remote/failure.js';
import {
  type Bucket,
  type BucketRequest,
  type BucketWriter,
  fileEntry,
  folderEntry,
  MARK,
  type ObjectFacts,
  rangeHeader,
  type Service,
} from '../remote/service.js';
import { REGION, s3Client, signingLifetime } from './s3-client.js';

const KINDS: Readonly<Record<string, FailureKind>> = {
  AuthorizationHeaderMalformed: 'denied',
  // Another write to the key is under way. The next try learns how it ended.
  ConditionalRequestConflict: 'transient',
  ExpiredToken: 'denied',
  InternalError: 'transient',
  InvalidToken: 'denied',
  NoSuchBucket: 'no-bucket',
  NoSuchUpload: 'rejected',
  OperationAborted: 'transient',
  RequestTimeout: 'transient',
  // The SDK has corrected its clock by now.
  RequestTimeTooSkewed: 'transient',
  SlowDown: 'transient',
};

export const service: Service = {
  accessAdvice:
    'Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or AWS_PROFILE, and what they may do. For a public bucket, set AWS_NO_SIGN_REQUEST=true',
  endpointAdvice: 'Check the URL, the network, AWS_REGION and AWS_ENDPOINT_URL',
  open,
  diagnose(error) {
    if (!(error instanceof Error)) return undefined;
    if (error.name.endsWith('ProviderError')) {
      return new Failure('denied', 'no usable AWS credentials were found');
    }
    const { statusCode: status = 0, headers } = responseOf(error) ?? {};
    // A success that broke off is the connection's failure, unless its body named an error.
    if (status < 300 && !(error.name in KINDS)) return undefined;
    const code = /^(Error|Unknown\w*)$/.test(error.name) ? undefined : error.name;
    return answerFailure({ status, code, retryAfter: headers?.['retry-after'] }, KINDS);
  },
};

type Send = <T>(call: (client: S3Client) => Promise<T>) => Promise<T>;

async function open(request: BucketRequest): Promise<Bucket> {
  const Bucket = request.authority;
  if (!/^[\w.-]+$/.test(Bucket)) {
    throw new Failure('bad-location', 'it names no bucket. Write s3://BUCKET/PATH');
  }
  let current = await s3Client(request);
  // The SDK can follow a redirect too, but forgets it, and so makes every request twice.
  const send: Send = async (call) => {
    const client = current;
    try {
      return await call(client);
    } catch (error) {
      const { statusCode = 0, headers } = responseOf(error) ?? {};
      const region =
        headers?.['x-amz-bucket-region'] ?? (error as { Region?: string }).Region ?? '';
      const isMoved = [301, 307, 400].includes(statusCode) && REGION.test(region);
      if (!isMoved || region === (await client.config.region())) throw error;
      if (current === client) current = await s3Client(request, region);
      return call(current);
    }
  };

  return {
    async get(Key, range, abortSignal) {
      const command = new GetObjectCommand({ Bucket, Key, Range: range && rangeHeader(range) });
      const { Body, ContentRange } = await send((s3) => s3.send(command, { abortSignal }));
      return { body: Body as Readable, contentRange: ContentRange };
    },
    async head(Key, abortSignal) {
      const command = new HeadObjectCommand({ Bucket, Key });
      const answer = await send((s3) => s3.send(command, { abortSignal }));
      return { ...factsOf(answer, answer.ContentLength), mark: answer.Metadata?.[MARK] };
    },
    async page({ prefix, after, token }, abortSignal) {
      const command = new ListObjectsV2Command({
        Bucket,
        Prefix: prefix,
        Delimiter: '/',
        // Directory buckets refuse it.
        StartAfter: Bucket.endsWith('--x-s3') ? undefined : after,
        ContinuationToken: token,
      });
      const page = await send((s3) => s3.send(command, { abortSignal }));
      // The SDK reads any page, even an empty one, as a listing of nothing.
      if (page.IsTruncated === undefined && page.Name === undefined) {
        throw new Failure('rejected', 'the answer is not an S3 listing');
      }
      const files = (page.Contents ?? []).map(({ Key = '', ...object }) =>
        fileEntry(Key.slice(prefix.length), factsOf(object, object.Size)),
      );
      const folders = page.CommonPrefixes?.map(({ Prefix = '' }) => folderEntry(prefix, Prefix));
      return { entries: [...files, ...(folders ?? [])], next: page.NextContinuationToken };
    },
    async presign(Key, seconds) {
      const expiresIn = await signingLifetime(current, seconds);
      if (expiresIn < 1) return undefined;
      const { getSignedUrl } = await import('@aws-sdk/s3-request-presigner');
      return getSignedUrl(current, new GetObjectCommand({ Bucket, Key }), { expiresIn });
    },
    writer: writerFor(Bucket, send),
  };
}

function writerFor(Bucket: string, send: Send): BucketWriter {
  return {
    mayStartOver: true,
    async put({ key: Key, mark }, Body, abortSignal) {
      const input = { Bucket, Key, Body, IfNoneMatch: '*', Metadata: { [MARK]: mark } };
      await send((s3) => s3.send(new PutObjectCommand(input), { abortSignal }));
    },
    async startUpload({ key: Key, mark }, abortSignal) {
      const start = new CreateMultipartUploadCommand({ Bucket, Key, Metadata: { [MARK]: mark } });
      const { UploadId } = await send((s3) => s3.send(start, { abortSignal }));
      const upload = { Bucket, Key, UploadId };
      const Parts: CompletedPart[] = [];
      return {
        async send({ bytes: Body, index }, abortSignal) {
          const command = new UploadPartCommand({ ...upload, Body, PartNumber: index + 1 });
          const { ETag } = await send((s3) => s3.send(command, { abortSignal }));
          Parts[index] = { ETag, PartNumber: index + 1 };
        },
        async finish(abortSignal) {
          const input = { ...upload, MultipartUpload: { Parts }, IfNoneMatch: '*' };
          const command = new CompleteMultipartUploadCommand(input);
          await send((s3) => s3.send(command, { abortSignal })).catch((error: unknown) => {
            if (responseOf(error)?.statusCode !== 409) throw error;
            throw new Failure('start-over', 'the server answered 409 to a whole upload');
          });
        },
        async abandon(abortSignal) {
          await send((s3) => s3.send(new AbortMultipartUploadCommand(upload), { abortSignal }));
        },
      };
    },
    async delete(Key, abortSignal) {
      await send((s3) => s3.send(new DeleteObjectCommand({ Bucket, Key }), { abortSignal }));
    },
  };
}

function factsOf(object: { ETag?: string; LastModified?: Date }, size = 0): ObjectFacts {
  return { size, modifiedAt: object.LastModified?.getTime() ?? 0, version: object.ETag ?? '' };
}

interface RawResponse {
  readonly statusCode?: number;
  readonly headers?: Readonly<Record<string, string>>;
}

function responseOf(error: unknown): RawResponse | undefined {
  return (error as { $response?: RawResponse } | undefined)?.$response;
}
