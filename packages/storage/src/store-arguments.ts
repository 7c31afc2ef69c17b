// The kinds of argument that the public stores take.
import { type ArgumentKind, checkArgument, is } from '@lakegrep/core/internal';

export const RANGES: ArgumentKind = is.arrayOf(
  is.shaped('a range', { offset: is.number, length: is.number }),
);
const CHUNK = is.either(is.bytes, is.string);
export const FIRST_NAME: ArgumentKind = is.optional(is.string);
export const SETTINGS: ArgumentKind = is.recordOf(is.optional(is.string));

type UploadContent = Uint8Array | AsyncIterable<Uint8Array>;

/** A stream's chunks are checked as they come. */
export function checkedContent(content: UploadContent): UploadContent {
  if (CHUNK.accepts(content)) return content;
  checkArgument('The content', content, is.either(is.bytes, is.iterableOf(CHUNK)));
  return checkedChunks(content as AsyncIterable<Uint8Array>);
}

async function* checkedChunks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    checkArgument('A chunk of the content', chunk, CHUNK);
    yield chunk;
  }
}
