import { LakegrepError, type LongCallOptions, type PointInTime } from '@lakegrep/core';

export interface ReadOptions extends LongCallOptions {
  /** The columns to return. The default is all. */
  readonly select?: readonly string[];
  /** Stop after this many rows. */
  readonly limit?: number;
  /** Read the table as it was at this version. */
  readonly atVersion?: number | bigint;
  /** Read the table as it was at this time. */
  readonly atTime?: Date;
}

export interface SearchOptions extends ReadOptions {
  /** The columns to look in, where `a.b` is a struct's field. The default is all that hold text. */
  readonly columns?: readonly string[];
  /** `substring`, the default, finds the pattern as it is. `word` finds all its words, in any order. */
  readonly mode?: 'substring' | 'word';
  readonly ignoreCase?: boolean;
  /** False scans the table. The answer is the same either way. */
  readonly useIndex?: boolean;
}

export function checkedLimit({ limit = Infinity }: ReadOptions): number {
  if (limit === Infinity || (Number.isInteger(limit) && limit >= 0)) return limit;
  throw invalid(`limit must be a whole number of 0 or more, not ${limit}.`);
}

export function pointInTime({ atVersion, atTime }: ReadOptions): PointInTime | undefined {
  if (atVersion !== undefined && atTime !== undefined) {
    throw invalid('A version and a time were both given. Give one of them.');
  }
  if (atTime !== undefined) {
    if (atTime instanceof Date && !Number.isNaN(atTime.getTime())) return { time: atTime };
    throw invalid('atTime must be a valid Date.');
  }
  if (atVersion === undefined) return undefined;
  if ((typeof atVersion === 'bigint' || Number.isSafeInteger(atVersion)) && atVersion >= 0) {
    return { version: BigInt(atVersion) };
  }
  throw invalid(`atVersion must be a whole number of 0 or more, not ${atVersion}.`);
}

function invalid(detail: string): LakegrepError {
  return new LakegrepError('INVALID_ARGUMENT', detail);
}
