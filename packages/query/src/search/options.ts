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
  /** Only rows from this time on: a `Date`, an ISO 8601 date or time, or an age such as `2h`. */
  readonly since?: Date | string;
  /** Only rows from before this time. */
  readonly until?: Date | string;
  /** The column that those go by. It can be left out where the table has only one. */
  readonly timeColumn?: string;
  /** After the rows that are there, wait and give new ones, until the limit or an abort. */
  readonly follow?: boolean;
}

export interface SearchOptions extends ReadOptions {
  /** The columns to look in, where `a.b` is a struct's field. The default is all that hold text. */
  readonly columns?: readonly string[];
  /**
   * `substring`, the default, finds the pattern as it is. `word` finds all its words, in any order.
   * `regex` takes it as a regular expression, which runs in linear time.
   */
  readonly mode?: 'substring' | 'word' | 'regex';
  readonly ignoreCase?: boolean;
  /** A match counts only where no letter, digit or `_` touches it, as with grep's `-w`. */
  readonly whole?: boolean;
  /** Adds the column `_matches`: a list of `{ pattern, path }` for what each row holds, and where. */
  readonly matches?: boolean;
  /** Gives rows of `{ value, count }` in place of the table's: how many hold each pattern, largest first. */
  readonly countByPattern?: boolean;
  /** False scans the table. The answer is the same either way. */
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
