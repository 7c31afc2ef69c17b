import type { LongCallOptions, PointInTime } from '@lakegrep/core';
import { invalidArgument } from '@lakegrep/core/internal';

export interface ReadOptions extends LongCallOptions {
  /** The columns to return. The default is all. */
  readonly select?: readonly string[];
  /** Stop after this many rows. */
  readonly limit?: number;
  /** Read the table as it was at this version. */
  readonly atVersion?: number | bigint;
  /** Read the table as it was at this time. */
  readonly atTime?: Date;
  /** Return only rows at or after this time: a `Date`, an ISO 8601 date or time, or an age such as `2h`. */
  readonly since?: Date | string;
  /** Return only rows before this time, which takes the same forms as `since`. */
  readonly until?: Date | string;
  /**
   * The column that `since` and `until` filter on. Optional if the table has one timestamp column,
   * or none and one date column.
   */
  readonly timeColumn?: string;
  /** After the existing rows, keep polling for new rows until the limit is reached or the call is aborted. */
  readonly follow?: boolean;
}

export interface SearchOptions extends ReadOptions {
  /**
   * The columns to search, where `a.b` is a struct's field. The default is every column that
   * contains text.
   */
  readonly columns?: readonly string[];
  /**
   * `substring`, the default, matches the pattern literally. `word` matches rows that contain all
   * of the pattern's words, in any order. `regex` treats the pattern as a regular expression, which
   * runs in linear time.
   */
  readonly mode?: 'substring' | 'word' | 'regex';
  readonly ignoreCase?: boolean;
  /** Match only where no letter, digit or `_` is adjacent to the match, as with grep's `-w`. */
  readonly whole?: boolean;
  /**
   * Add the column `_matches`: a list of `{ pattern, path }` for the patterns that each row
   * contains, and where.
   */
  readonly matches?: boolean;
  /**
   * Return `{ value, count }` rows instead of the table's rows: how many rows contain each pattern,
   * largest count first.
   */
  readonly countByPattern?: boolean;
  /** Set to false to ignore indexes and scan the table. The result is the same either way. */
  readonly useIndex?: boolean;
}

export function checkedLimit({ limit = Infinity }: ReadOptions): number {
  if (limit === Infinity || (Number.isInteger(limit) && limit >= 0)) return limit;
  throw invalidArgument(`limit must be a whole number of 0 or more, not ${limit}.`);
}

export function pointInTime({ atVersion, atTime, follow }: ReadOptions): PointInTime | undefined {
  if (follow && (atVersion ?? atTime) !== undefined) {
    throw invalidArgument(
      'Only the latest version can be followed. Leave out the version or time.',
    );
  }
  if (atVersion !== undefined && atTime !== undefined) {
    throw invalidArgument('A version and a time were both given. Give one of them.');
  }
  if (atTime !== undefined) {
    if (atTime instanceof Date && !Number.isNaN(atTime.getTime())) return { time: atTime };
    throw invalidArgument('atTime must be a valid Date.');
  }
  if (atVersion === undefined) return undefined;
  if ((typeof atVersion === 'bigint' || Number.isSafeInteger(atVersion)) && atVersion >= 0) {
    return { version: BigInt(atVersion) };
  }
  throw invalidArgument(`atVersion must be a whole number of 0 or more, not ${atVersion}.`);
}
