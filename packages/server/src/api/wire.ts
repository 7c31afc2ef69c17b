// What the API sends. The page and the command read it by these types, so this imports only types.
import type { Progress } from '@lakegrep/core';
import type { SearchStats as Stats } from '@lakegrep/query';

export type { Progress, Stats };

export interface ColumnFacts {
  readonly name: string;
  /** As SQL spells it. */
  readonly type: string;
  readonly kind: string;
}

export interface TableFacts {
  readonly name: string;
  readonly columns: readonly ColumnFacts[];
  readonly searchable: readonly string[];
  readonly timeColumns: readonly string[];
  readonly canModify: boolean;
}

export interface IndexFacts {
  readonly name: string;
  readonly columns: readonly string[];
  readonly tokenizer: string;
  readonly indexBytes: number;
  readonly filesIndexed: number;
  readonly filesUnindexed: number;
  readonly filesStale: number;
}

export type Cells = readonly (string | null)[];

/** Where the pattern stands in a row's values. The offsets count UTF-16 code units. */
export type Highlight = readonly [column: number, start: number, end: number];

export interface RowAddress {
  readonly file: string;
  readonly row: number;
}

export interface HistogramFacts {
  readonly total: number;
  readonly start: number;
  readonly step: number;
  readonly counts: readonly number[];
}

/** Ends one result. */
export interface Done {
  readonly stats?: Stats;
  readonly files?: readonly ('skipped' | 'read' | 'unindexed')[];
  readonly message?: string;
  readonly rowsAffected?: number;
  /** There were more rows than the limit. */
  readonly isCut?: boolean;
}

export interface ApiFailure {
  readonly code: string;
  readonly message: string;
}

/** A line of an answer of events. */
export interface ApiEvent {
  readonly columns?: readonly ColumnFacts[];
  readonly rows?: readonly Cells[];
  /** One for each of the rows, as are the places. */
  readonly marks?: readonly (readonly Highlight[])[];
  readonly places?: readonly RowAddress[];
  /** In base64, a piece of the rows in the format that was asked for. */
  readonly data?: string;
  readonly histogram?: HistogramFacts;
  readonly progress?: Progress;
  readonly done?: Done;
  readonly error?: ApiFailure;
}
