import type { ListObjectsV2Output } from '@aws-sdk/client-s3';
import { RequestFailure } from '../../remote/failure.js';
import {
  fileEntry,
  folderEntry,
  type ObjectFacts,
  type ListingPage,
} from '../../remote/service.js';

export function pageOf(prefix: string, listing: ListObjectsV2Output): ListingPage {
  // Any other page, even an empty one, would pass for a listing of nothing.
  if (listing.IsTruncated === undefined && listing.Name === undefined) {
    throw new RequestFailure('rejected', 'the answer is not an S3 listing');
  }
  const files = (listing.Contents ?? []).map(({ Key = '', ...object }) =>
    fileEntry(Key.slice(prefix.length), factsOf(object, object.Size)),
  );
  const folders = listing.CommonPrefixes?.map(({ Prefix = '' }) => folderEntry(prefix, Prefix));
  return { entries: [...files, ...(folders ?? [])], next: listing.NextContinuationToken };
}

export function factsOf(object: { ETag?: string; LastModified?: Date }, size = 0): ObjectFacts {
  return { size, modifiedAt: object.LastModified?.getTime() ?? 0, version: object.ETag ?? '' };
}
