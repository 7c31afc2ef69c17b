// The interface to rows that are not a stored table, such as raw files or a view.
import type { Field, LongCallOptions } from '@lakegrep/core';
import type { native } from '@lakegrep/tokenizer-native/internal';
import type { BoundQuery } from '../search/query.js';
import type { SearchRequest } from '../search/request.js';
import type { SearchStats } from '../search/stats.js';

/** Columns that some of a stream's rows have. */
export interface PartLayout {
  readonly schema: readonly Field[];
  /** The columns that are searched by default, if not all. */
  readonly searched?: readonly string[];
  /** Whether rows need a column that names their source, since they have none and there are several. */
  readonly needsSource?: boolean;
}

/** Consecutive rows of one source, less any that the narrowing let the stream leave out. */
export interface RowPart extends PartLayout {
  /** One object for each file. It is needed only by a request with context, `maxCount` or a label. */
  readonly source?: { readonly name: string };
  /** Empty for rows that were only counted. */
  readonly rows: readonly native.ParsedRows[];
  /** The number of matches, if the stream has counted them itself. */
  readonly counted?: number;
}

/** What a stream may use to leave rows out. It may ignore any of it, since every row is tested again. */
export interface Narrowing {
  readonly request: SearchRequest;
  /** The request, bound to the stream's columns. */
  readonly query: BoundQuery;
  /** The column that the request filters or sorts by. Its type must not change. */
  readonly timeField: Field | undefined;
  /** Whether the number of matches is all that is wanted. */
  readonly onlyCounts: boolean;
  /** Whether no more rows of a source are wanted. */
  readonly isDone: (source: RowPart['source']) => boolean;
}

export interface StreamRead {
  readonly parts: AsyncIterable<RowPart>;
  /** The work so far. */
  stats(): Partial<SearchStats>;
}

export interface RowStream {
  /** What the rows are, for a message: "raw files" or "a view". */
  readonly noun: string;
  /** The number of files, if the rows come from files. Known after `layouts`. */
  readonly sourceCount?: number;
  /** The column that has every row's time, if there is one. Known after `layouts`. */
  readonly timeColumn?: string;
  /** A note for a search that finds nothing. */
  readonly noteIfNone?: string;
  /** The columns, as far as a sample shows them. With `isThorough`, it may read everything. */
  layouts(isThorough: boolean, options?: LongCallOptions): Promise<readonly PartLayout[]>;
  read(narrowing: Narrowing): StreamRead;
  /** Frees what `layouts` has taken, if there will be no read. */
  close?(): Promise<void>;
}
