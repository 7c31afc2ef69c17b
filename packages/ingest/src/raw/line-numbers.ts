import { bothOf, present } from '@lakegrep/core/internal';

type Counting = () => Promise<{ readonly seen: number }>;

/** Works out the first line of each piece of a file, counting a piece's lines only if that is needed. */
export class LineNumbers {
  /** The first line of the earliest piece in `#putOff`, or else of the next piece. */
  #line = Promise.resolve(1);
  readonly #putOff: (() => void)[] = [];

  /**
   * Adds the next piece, and returns a function that gives the number of its first line. Without
   * `mayWait`, the piece is counted now, and so are any before it.
   */
  add(count: Counting, mayWait: boolean): () => Promise<number> {
    let first: Promise<number> | undefined;
    this.#putOff.push(() => {
      first = this.#line;
      this.#line = bothOf(first, count()).then(([line, { seen }]) => line + seen);
      // The piece that failed reports it.
      this.#line.catch(() => undefined);
    });
    const firstLine = (): Promise<number> => {
      while (!first) present(this.#putOff.shift())();
      return first;
    };
    if (!mayWait) void firstLine();
    return firstLine;
  }
}
