/** The first `length` bytes of a stream, or all of a shorter one, and the stream again, whole. */
export async function peek(
  source: AsyncIterable<Buffer>,
  length: number,
): Promise<[start: Buffer, whole: AsyncIterable<Buffer>]> {
  const iterator = source[Symbol.asyncIterator]();
  let start: Buffer = Buffer.alloc(0);
  while (start.length < length) {
    const next = await iterator.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* whole(): AsyncGenerator<Buffer> {
    try {
      if (start.length > 0) yield start;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [start, whole()];
}
