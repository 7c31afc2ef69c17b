import type { FieldKey, RowRange } from '@lakegrep/core';

/** The unit that an index rules out: some neighbouring rows of one leaf in one data file. */
export interface Block {
  readonly fileId: string;
  readonly leafId: string;
  /** Positions in the data file. */
  readonly rows: RowRange;
  /** The Parquet page in which it begins: its offset, and the position of its first row. */
  readonly page: { readonly offset: number; readonly firstRow: number };
}

/** A block with its signature: one bit for each of 2^k slots, set where its text has a hash. */
export interface SignedBlock extends Block {
  readonly signature: Uint8Array;
}

export const MIN_SLOT_BITS = 9;
export const MAX_SLOT_BITS = 24;

/** The signature of a block with no text. */
export const EMPTY_SIGNATURE = new Uint8Array(2 ** MIN_SLOT_BITS / 8);

/** A leaf's key in a form that can be compared and looked up. */
export function leafIdOf(key: FieldKey): string {
  return JSON.stringify(key);
}
