/** One step in taking columns from a record's text. Each goes on where the one before it ended. */
export type LogStep =
  /** The regex's named groups are columns. Its syntax is that of Rust's `regex` crate. */
  | { readonly kind: 'regex'; readonly regex: string }
  /**
   * Cells between delimiters, perhaps in double quotes. The delimiter is the first of `delimiters`
   * that the text has. A header line overrides `names`. At least `least` cells must be there, and by
   * default all.
   */
  | {
      readonly kind: 'fields';
      readonly delimiters: string;
      readonly names?: readonly string[];
      readonly least?: number;
    }
  /** The words of an earlier step's column, which is then null, if it has as many as there are `names`. */
  | { readonly kind: 'split'; readonly column: string; readonly names: readonly string[] }
  /** `key=value` pairs, between spaces. */
  | { readonly kind: 'pairs' }
  /** All the text that is left. */
  | { readonly kind: 'rest'; readonly name: string };

/** Describes how a log is read. With `readings` it is text, and otherwise JSON. */
export interface LogFormat {
  /** The ways to read a record. The first whose steps all fit is taken. */
  readonly readings?: readonly (readonly LogStep[])[];
  /** The texts that mean null. */
  readonly nulls?: readonly string[];
  /** A regex for a line that is not a record. */
  readonly comment?: string;
  /** A regex for a header line. Its first group has the names of the fields, between spaces or tabs. */
  readonly header?: string;
  /** A regex for a record's first line. Other lines join the record before them. */
  readonly recordStart?: string;
  /** Whether a line with no time joins the record before it. */
  readonly startsWithTime?: boolean;
  /** A regex for a line that always joins the record before it. */
  readonly continuation?: string;

  /** The dotted paths at which a JSON document may have an array of records. */
  readonly records?: readonly string[];
  /** Whether a JSON array of bytes stands for text. */
  readonly hasByteArrays?: boolean;

  /**
   * Joins `column` over the records that have the same `stream`, up to one whose `endColumn` matches
   * the regex `end`, or is shorter than `leastBytes`.
   */
  readonly parts?: {
    readonly column: string;
    readonly stream: string;
    readonly endColumn: string;
    readonly end: string;
    readonly leastBytes?: number;
  };
  /** The types of columns, as in `status INT, path STRING`. Other columns' types are inferred. */
  readonly columns?: string;
  /** The columns that may have a record's time, best first. `line` is the record's whole text, and `date time` is two columns. */
  readonly time?: readonly string[];
  /** As the options of the same names, which override these. */
  readonly timeFormat?: string;
  readonly timeZone?: string;
}

export interface NamedFormat extends LogFormat {
  /** Completes "The file looks like". */
  readonly title: string;
  /** For a format whose header gives its columns' types, returns `columns` from a file's start. */
  readonly columnsIn?: (start: string) => string | undefined;
  /** Matches the start of a file in this format, or else most of its lines. */
  readonly sign: { readonly start: RegExp } | { readonly lines: RegExp };
}
