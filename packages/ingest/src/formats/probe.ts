// What the addon's `records/src/carry.rs` learns from a piece of a file, without making rows.
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Carry, RecordFormat } from '../feed.js';

export interface Probe {
  /** The number of records that are not malformed. */
  readonly sound: number;
  /** The keys of the first records. */
  readonly keys: readonly string[];
  readonly times: {
    readonly count: number;
    /** In microseconds since 1970. */
    readonly first: number | null;
    readonly firstWithYear: number | null;
    readonly withoutYear: number;
    readonly lacksZone: boolean;
  };
}

export function probe(start: Uint8Array, format: RecordFormat): Probe {
  return JSON.parse(native.probeRecords(start, JSON.stringify(format))) as Probe;
}

/** Returns undefined for a format whose chunks need nothing from the text before them. */
export function carryAfter(bytes: Uint8Array, format: RecordFormat): Carry | undefined {
  return format.carry && (JSON.parse(native.carryAfter(bytes, JSON.stringify(format))) as Carry);
}
