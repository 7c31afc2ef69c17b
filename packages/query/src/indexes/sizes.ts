/** The key of a private option that divides every size here, to model a huge table at small scale. */
export const SCALE = Symbol('scale');

export interface Scaled {
  readonly [SCALE]?: number;
}

const FULL_SIZE = {
  /** The text in a block. */
  block: 1 << 20,
  /** The data files that a new segment describes, so that a killed build loses little. */
  batch: 1 << 30,
  /** A merge of this much is quick enough for any refresh. */
  smallMerge: 64 << 20,
  /** An index of up to this size may be merged into one segment. */
  smallIndex: 256 << 20,
  /** The largest segment. It is within every store's multipart upload limits, and is merged in minutes. */
  segment: 32 * 2 ** 30,
};

/** In bytes. */
export type Sizes = Readonly<typeof FULL_SIZE>;

export function sizesOf({ [SCALE]: scale = 1 }: Scaled): Sizes {
  const scaled = Object.entries(FULL_SIZE).map(([name, bytes]) => [name, bytes / scale] as const);
  return Object.fromEntries(scaled) as Sizes;
}
