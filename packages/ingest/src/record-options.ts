import type { Field, LakegrepError } from '@lakegrep/core';
import type { Hint } from './columns/ddl.js';
import type { LogFormat } from './formats/log-format.js';

export const MODES = ['PERMISSIVE', 'DROPMALFORMED', 'FAILFAST'] as const;

/** The options of a load that say how records are read, and which columns they fill. */
export interface RecordOptions {
  /** The encoding of inputs that have no byte-order mark, such as `windows-1252`. The default is UTF-8. */
  readonly encoding?: string;
  /**
   * The columns to load, such as `name STRING, address VARIANT`. No column is then inferred, unless
   * `mergeSchema` is true.
   */
  readonly schema?: string;
  /** Types for some columns or struct fields, in the syntax of `schema`. Other types are inferred. */
  readonly schemaHints?: string;
  /** An alias of `schemaHints`, as Databricks Auto Loader names it. */
  readonly 'cloudFiles.schemaHints'?: string;
  /** The name of a VARIANT column that stores each whole record, instead of a column for each key. */
  readonly singleVariantColumn?: string;
  /**
   * Whether to add a column for each key that the table lacks. The default is true, unless `schema`
   * is set.
   */
  readonly mergeSchema?: boolean;
  /**
   * What to do with a malformed record: keep it in `_malformed_data` (PERMISSIVE, the default),
   * drop it (DROPMALFORMED), or fail the load (FAILFAST).
   */
  readonly mode?: (typeof MODES)[number];
  /** The column that keeps values which do not fit the other columns. The default is `_rescued_data`. */
  readonly rescuedDataColumn?: string;

  /** A description of the input's log format, in place of a named `format`. */
  readonly logFormat?: LogFormat;
  /** The dotted path of an array in each JSON document. Each of its elements is a record. */
  readonly records?: string;
  /** A regex whose named groups are the columns of a record of text. */
  readonly lineRegex?: string;
  /** A regex for the first line of a record of text. Other lines join the record before them. */
  readonly recordStart?: string;
  /** The key that has each record's time. It becomes a TIMESTAMP column, which the table remembers. */
  readonly timeColumn?: string;
  /** How times are spelt, as in `dd/MM/yy HH:mm:ss` or `%d/%m/%y %T`. Usual spellings and epochs need none. */
  readonly timeFormat?: string;
  /** The name of a column for each record's file. */
  readonly sourceColumn?: string;

  /** Whether JSON records may span lines. By default this is detected from the first record. */
  readonly multiLine?: boolean;
  /** The CSV delimiter: one ASCII character, or `tab`. By default it is detected from each file. */
  readonly delimiter?: string;
  /** The character that encloses a CSV cell, or `none` if quotes are plain text. Detected by default. */
  readonly quote?: string;
  /**
   * The character that escapes a quote in a quoted CSV cell, such as a backslash, or `none`.
   * Detected by default.
   */
  readonly escape?: string;
  /** Whether a CSV file has a header row. Detected by default. */
  readonly header?: boolean;
  /**
   * The number of lines to skip at the start of a CSV file. By default a title above the header is
   * skipped.
   */
  readonly skipRows?: number;
  /** The text that represents null in a CSV cell. */
  readonly nullValue?: string;
  /** The decimal separator in CSV numbers. Detected by default. */
  readonly decimal?: '.' | ',';
  /** Whether the day or the month comes first in CSV dates such as `01/02/2026`. Detected by default. */
  readonly dateOrder?: 'dmy' | 'mdy';
  /** The time zone of times that have no zone, such as `Europe/Berlin`. */
  readonly timeZone?: string;
}

/** The same options, checked, with their defaults. */
export interface RecordSettings extends Omit<RecordOptions, 'schema'> {
  readonly schema: readonly Field[] | undefined;
  readonly hints: readonly Hint[];
  readonly mode: (typeof MODES)[number];
  readonly mergeSchema: boolean;
  readonly onWarning: (warning: LakegrepError) => void;
}
