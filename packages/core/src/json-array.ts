/** Rewrites JSON Lines, in chunks of whole lines, as one JSON array with an element on each line. */
export async function* jsonArrayOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let before = '[\n';
  for await (const chunk of chunks) {
    const lines = new TextDecoder().decode(chunk).trimEnd();
    if (lines === '') continue;
    yield Buffer.from(before + lines.replaceAll('\n', ',\n'));
    before = ',\n';
  }
  yield Buffer.from(before === ',\n' ? '\n]\n' : '[]\n');
}
