import { byteSize } from '@lakegrep/core/internal';
import { RequestFailure } from './failure.js';
import type { UploadPart, UploadRules } from './service.js';

export function checkSize(size: number, { partBytes, maxParts, maxBytes }: UploadRules): void {
  const limit = Math.min(partBytes * maxParts, maxBytes);
  if (size > limit) {
    throw new RequestFailure(
      'too-large',
      `a file in this store can have at most ${byteSize(limit)}`,
    );
  }
}

/**
 * Copies as it goes, so a source may reuse its buffer. There is always a last part. It throws at the
 * first chunk that would pass the store's limits.
 */
export async function* partsOf(
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  rules: UploadRules,
): AsyncGenerator<UploadPart> {
  const { partBytes } = rules;
  let held: Uint8Array[] = [];
  let size = 0;
  let index = 0;
  const take = (isLast: boolean): UploadPart => {
    const part = { bytes: Buffer.concat(held), index, offset: index * partBytes, isLast };
    held = [];
    size = 0;
    index++;
    return part;
  };
  for await (const chunk of chunks) {
    checkSize(index * partBytes + size + chunk.length, rules);
    for (let used = 0; used < chunk.length;) {
      if (size === partBytes) yield take(false);
      const piece = Buffer.from(chunk.subarray(used, used + partBytes - size));
      held.push(piece);
      size += piece.length;
      used += piece.length;
    }
  }
  yield take(true);
}
