import { asBuffer } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';

/** Expands a stream of zstd frames, in parts of at most 1 MiB. */
export class Unzstd {
  /** Whether the input so far ends at the end of a frame. */
  isWhole = false;
  readonly #inflater = new native.ZstdInflater();

  *expand(input: Buffer): Generator<Buffer> {
    // The decoder can hold back output after it has consumed all the input.
    let rest = input;
    for (let hasMore = true; hasMore;) {
      const { bytes, consumed, isWhole } = this.#inflater.step(rest);
      rest = rest.subarray(consumed);
      this.isWhole = isWhole;
      hasMore = rest.length > 0 || (!isWhole && bytes.length > 0);
      if (bytes.length > 0) yield asBuffer(bytes);
    }
  }
}
