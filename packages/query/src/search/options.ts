import type { LongCallOptions, PointInTime } from '@lakegrep/core';
import { invalidArgument } from '@lakegrep/core/internal';
import type { SearchCondition } from './condition.js';

export interface ReadOptions extends LongCallOptions {
  /** The columns to return, where `a.b` is a struct's field or a VARIANT's key. The default is all. */
  readonly select?: readonly string[];
  /** A condition that rows must also satisfy, from `sqlCondition` of `@lakegrep/sql`. */
  readonly where?: SearchCondition;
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
  /** Return the newest rows first, by the time column. With `limit`, older files are not read. */
  readonly newest?: boolean;
  /**
   * Return `{ value, count }` rows instead of the table's rows: how many rows have each value of
   * this column or field, largest count first.
   */
  readonly countBy?: string;
  /** After the existing rows, keep polling for new rows until the limit is reached or the call is aborted. */
  readonly follow?: boolean;
  /** With `follow`, skip the existing rows, unless there is a `cursor`. */
  readonly fromNow?: boolean;
  /** With `follow`, resume after the rows that were read when `onCursor` was given this value. */
  readonly cursor?: string;
  /** With `follow`, called whenever all the rows up to some version of the table have been read. */
  readonly onCursor?: (cursor: string) => void | Promise<void>;
  /**
   * Called with a sentence for users whenever the result may not be what they meant, such as when
   * numbers were not searched. Finding that out can take a few small reads after the last row.
   */
  readonly onNote?: (note: string) => void;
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
  /** Ignore case, unless some pattern has an upper-case letter. */
  readonly smartCase?: boolean;
  /** Return the rows that contain none of the patterns. */
  readonly invert?: boolean;
  /** Patterns that a row must contain as well, each in any of the searched columns. */
  readonly and?: readonly string[];
  /** Patterns that a row must not contain. */
  readonly not?: readonly string[];
  /**
   * Ranges such as `10.1.0.0/16`, which count as further patterns: an IPv4 or IPv6 address in a
   * range matches. To search only for ranges, pass an empty list of patterns.
   */
  readonly cidr?: readonly string[];
  /** Let a pattern that is an integer also match that number, in a column, a field or a VARIANT. */
  readonly numbers?: boolean;
  /** Also search the keys of maps and of a VARIANT's objects. No index holds keys. */
  readonly keys?: boolean;
  /** Also return this many rows before each match, with `_context` set to true. */
  readonly before?: number;
  /** Also return this many rows after each match, with `_context` set to true. */
  readonly after?: number;
  /** Like `limit`, but for each source file if the table was loaded from text files. */
  readonly maxCount?: number;
  /** Return a row for each match, with the `select` columns and the matched text as `match`. */
  readonly onlyMatching?: boolean;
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

export function checkedCount(name: string, count: number): number {
  if (count === Infinity || (Number.isInteger(count) && count >= 0)) return count;
  throw invalidArgument(`${name} must be a whole number of 0 or more, not ${count}.`);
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
