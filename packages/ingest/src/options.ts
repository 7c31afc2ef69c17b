import { type Field, LakegrepError, type LongCallOptions, type Store } from '@lakegrep/core';
import { emitWarning, invalidArgument } from '@lakegrep/core/internal';
import type { Coordinators } from '@lakegrep/delta-log';
import { createStore } from '@lakegrep/storage';
import { native } from '@lakegrep/tokenizer-native/internal';
import { type Hint, parseHints, parseSchema } from './columns/ddl.js';
import { checkEncoding } from './files/encoding.js';

const FORMATS = ['json', 'jsonl', 'csv', 'text', 'parquet'] as const;
const MODES = ['PERMISSIVE', 'DROPMALFORMED', 'FAILFAST'] as const;

/** `json` and `jsonl` are the same. */
export type InputFormat = (typeof FORMATS)[number];

export interface LoadOptions extends LongCallOptions {
  /** The Delta table to append to. It is created if it is not there. */
  readonly into: string;
  /** The default goes by each input's name, and then by how it starts. */
  readonly format?: InputFormat;
  readonly 'cloudFiles.format'?: InputFormat;
  /** For inputs with no byte-order mark, such as `windows-1252`. The default is UTF-8. */
  readonly encoding?: string;
  /** A glob that picks among the files in a folder. */
  readonly pattern?: string;
  /** Loads what was loaded before, too. */
  readonly force?: boolean;

  /** The columns to take, such as `name STRING, address VARIANT`. None is then inferred. */
  readonly schema?: string;
  /** Types for some columns or struct fields. The others are inferred. */
  readonly schemaHints?: string;
  readonly 'cloudFiles.schemaHints'?: string;
  /** The VARIANT column that takes each record whole. */
  readonly singleVariantColumn?: string;
  /** False adds no column for a key that the table lacks. */
  readonly mergeSchema?: boolean;
  /** What becomes of a malformed record. The default, PERMISSIVE, keeps it in `_malformed_data`. */
  readonly mode?: (typeof MODES)[number];
  /** Keeps values that have no place in the columns. The default is `_rescued_data`. */
  readonly rescuedDataColumn?: string;

  /** Whether JSON records may span lines. The default goes by the first. */
  readonly multiLine?: boolean;
  /** For CSV, as are the next seven. Those that are not given are told from each file. */
  readonly delimiter?: string;
  /** The character that encloses a cell, or `none` if quotes are plain text. */
  readonly quote?: string;
  /** The character before a quote that is part of a quoted cell, such as a backslash, or `none`. */
  readonly escape?: string;
  readonly header?: boolean;
  readonly skipRows?: number;
  readonly nullValue?: string;
  readonly decimal?: '.' | ',';
  readonly dateOrder?: 'dmy' | 'mdy';
  /** Of times that have none, such as `Europe/Berlin`. */
  readonly timeZone?: string;

  /** With `kafka.bootstrap.servers`, a topic that stands in place of the sources. */
  readonly subscribe?: string;
  readonly startingOffsets?: string;
  readonly failOnDataLoss?: boolean;
  readonly [kafkaSetting: `kafka.${string}`]: string | undefined;

  /** Is taken and not used: progress is kept in the table. */
  readonly checkpointLocation?: string;
  /** How long `follow` waits when nothing is new. The default is a second. */
  readonly pollMs?: number;
  /** Serves the table, and sources that are URLs. The default goes by the location. */
  readonly store?: Store;
  /** Where the table's indexes are, if not inside it. Those with `autoRefresh` are refreshed. */
  readonly indexDir?: string;
  /** The properties that the table has if this load creates it. */
  readonly tableProperties?: Readonly<Record<string, string>>;
  /** The commit coordinators that the table may name, besides `dynamodb`. */
  readonly coordinators?: Coordinators;
  /** Hears of records that were set aside or must wait, and of trouble that lost no rows. */
  readonly onWarning?: (warning: LakegrepError) => void;
}

/** The options, checked, with their defaults. */
export interface LoadSettings extends Omit<LoadOptions, 'schema' | 'format'> {
  readonly format: Exclude<InputFormat, 'jsonl'> | undefined;
  readonly schema: readonly Field[] | undefined;
  readonly hints: readonly Hint[];
  readonly mode: (typeof MODES)[number];
  readonly mergeSchema: boolean;
  readonly pollMs: number;
  readonly store: Store;
  readonly onWarning: (warning: LakegrepError) => void;
}

export function settingsOf(options: LoadOptions): LoadSettings {
  const { schema, singleVariantColumn, encoding, pollMs = 1000 } = options;
  const hints = options.schemaHints ?? options['cloudFiles.schemaHints'];
  const format = choice('format', options.format ?? options['cloudFiles.format'], FORMATS);
  checkAlone('singleVariantColumn', singleVariantColumn, { schema, schemaHints: hints });
  checkAlone('singleVariantColumn', singleVariantColumn, {
    rescuedDataColumn: options.rescuedDataColumn,
  });
  checkAlone('schema', schema, { schemaHints: hints });
  for (const name of ['singleVariantColumn', 'rescuedDataColumn', 'pattern'] as const) {
    if (options[name] === '') throw invalidArgument(`${name} cannot be empty.`);
  }
  for (const [name, value = 0] of Object.entries({ skipRows: options.skipRows, pollMs })) {
    if (!Number.isSafeInteger(value) || value < 0)
      throw invalidArgument(`${name} must be a whole number of 0 or more.`);
  }
  const delimiter = checkDelimiter(options.delimiter);
  return {
    ...options,
    format: format === 'jsonl' ? 'json' : format,
    encoding: encoding === undefined ? undefined : checkEncoding(encoding),
    schema: schema === undefined ? undefined : parseSchema(schema),
    hints: hints === undefined ? [] : parseHints(hints),
    mergeSchema: options.mergeSchema ?? schema === undefined,
    mode: choice('mode', options.mode, MODES) ?? 'PERMISSIVE',
    delimiter,
    quote: checkCharacter('quote', options.quote, delimiter),
    escape: checkCharacter('escape', options.escape, delimiter),
    decimal: choice('decimal', options.decimal, ['.', ',']),
    dateOrder: choice('dateOrder', options.dateOrder, ['dmy', 'mdy']),
    timeZone: checkZone(options.timeZone),
    pollMs,
    store: options.store ?? createStore(),
    onWarning: options.onWarning ?? emitWarning,
  };
}

/** In any letter case. */
function choice<const T extends string>(
  name: string,
  given: unknown,
  choices: readonly T[],
): T | undefined {
  const lower = typeof given === 'string' ? given.toLowerCase() : given;
  const found = choices.find((each) => each.toLowerCase() === lower);
  if (found ?? given === undefined) return found;
  const quoted = choices.map((each) => `'${each}'`).join(', ');
  throw invalidArgument(`${name} must be one of ${quoted}, not ${JSON.stringify(given)}.`);
}

function checkAlone(name: string, value: unknown, others: Record<string, unknown>): void {
  const other = Object.keys(others).find((key) => others[key] !== undefined);
  if (value !== undefined && other) throw invalidArgument(`Give ${name} or ${other}, not both.`);
}

function checkDelimiter(given: string | undefined): string | undefined {
  const delimiter = given === '\\t' || given === 'tab' ? '\t' : given;
  if (delimiter === undefined || /^[^"\r\n\x80-\uffff]$/.test(delimiter)) return delimiter;
  throw invalidArgument(
    `The delimiter must be one ASCII character or 'tab', not ${JSON.stringify(given)}.`,
  );
}

/** Spark turns these off with an empty string or NUL. */
function checkCharacter(
  name: string,
  given: unknown,
  delimiter: string | undefined,
): string | undefined {
  if (given === undefined) return undefined;
  if (given === delimiter) throw invalidArgument(`${name} and delimiter must differ.`);
  if (typeof given === 'string' && /^(none|\0|)$/i.test(given)) return 'none';
  if (typeof given === 'string' && /^[!-~]$/.test(given)) return given;
  throw invalidArgument(
    `${name} must be one visible ASCII character or 'none', not ${JSON.stringify(given)}.`,
  );
}

function checkZone(timeZone: string | undefined): string | undefined {
  try {
    const format = { framing: { kind: 'lines' }, spelling: { timeZone } };
    native.wholeRecords(new Uint8Array(), JSON.stringify(format));
    return timeZone;
  } catch {
    throw invalidArgument(
      `${String(timeZone)} is not a time zone. Give one such as UTC or Europe/Berlin.`,
    );
  }
}
