// What a source gives the loader.
import type { Field } from '@lakegrep/core';
import type { Bookmarks } from './progress/bookmarks.js';

/** How bytes are cut into records. The addon's `records/src/format.rs` says what each part means. */
export type Framing =
  | { readonly kind: 'lines' | 'documents' | 'overlong' }
  | { readonly kind: 'text'; readonly file: string }
  | { readonly kind: 'messages'; readonly topic: string; readonly isText: boolean }
  | CsvFraming;

export interface CsvFraming {
  readonly kind: 'csv';
  readonly delimiter: number;
  readonly isSpaced: boolean;
  readonly quote?: number;
  readonly escape?: number;
  readonly columns: readonly (string | null)[];
  readonly header?: readonly string[];
  readonly nullValue?: string;
}

export interface Spelling {
  readonly hasDecimalComma?: boolean;
  readonly hasGroups?: boolean;
  readonly dateOrder?: 'dmy' | 'mdy';
  readonly hasShortYears?: boolean;
  readonly timeZone?: string;
}

export interface RecordFormat {
  readonly framing: Framing;
  readonly spelling?: Spelling;
  readonly whole?: string;
  readonly constants?: readonly { readonly name: string; readonly value: string | null }[];
  readonly isKnownUtf8?: boolean;
}

/** Whole records, which can be parsed apart from all others. */
export interface InputChunk {
  readonly bytes: Uint8Array;
  /** What the bytes lie in, to be recycled once they are parsed. */
  readonly memory?: Uint8Array;
  readonly format: RecordFormat;
  /** Counts from 1. */
  readonly firstLine: number;
  /** Names, for a message, where a record is that starts this many lines in. */
  readonly place: (line: number) => string;
  /** The columns of a source that knows its own. */
  readonly fields?: readonly Field[];
  /** Keys that say where a record is from. A table that lacks them loses nothing of the record. */
  readonly origin?: readonly string[];
}

/** One reading of what is new. */
export interface FeedPass {
  /** Says what is loaded, and is moved past each chunk before the chunks end. */
  readonly bookmarks: Bookmarks;
  /** The table's, or none if it is new. */
  readonly columns: readonly Field[];
  /** About the most to put in the next chunk. */
  readonly chunkBytes: () => number;
}

export interface Feed {
  /** Its chunks' `fields` are all the columns that it can add. */
  readonly hasFixedColumns: boolean;
  /** A pass that was not committed leaves no trace, so the next gives its records again. */
  chunks(pass: FeedPass): AsyncGenerator<InputChunk>;
  close(): Promise<void>;
}

/** A feed that is followed ends its pass after about this much, so that a backlog lands in parts. */
export const BATCH_BYTES = 256 << 20;
