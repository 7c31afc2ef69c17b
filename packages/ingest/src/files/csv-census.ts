// Reads CSV text in each style of quoting, and says which style fits it.
import { native } from '@lakegrep/tokenizer-native/internal';
import type { CsvFraming } from '../feed.js';
import type { LoadSettings } from '../options.js';

/** How a quote is written in a quoted cell: twice as in RFC 4180, or as Spark does. Or no cell is quoted. */
export type QuoteStyle = 'doubled' | 'backslash' | 'none';

const KINDS = [
  'stray',
  'unclosed',
  'ragged',
  'quoted',
  'spanning',
  'doubled',
  'backslashed',
] as const;

/** The addon's `records/src/csv.rs` says what each kind of row is. */
type NativeKind = (typeof KINDS)[number];

/**
 * Kinds that the addon counts in an edited copy of the text. In a quoted cell, such a row has a line
 * that no tab indents, two backslashes for one, or a backslash that escapes nothing.
 */
type DerivedKind = 'joining' | 'pairedBackslash' | 'loneBackslash';

export type RowKind = NativeKind | DerivedKind;

/** With the line of the first, from 0. */
interface CellCount {
  readonly rows: number;
  readonly line: number;
}

type CellCounts = Record<NativeKind, CellCount> & { readonly bytes: number };

/** No record is longer, so a quote that is still open after this much never closes. */
export const MAX_OPEN_BYTES = 16 << 20;
const LF = 0x0a;
const TAB = 0x09;

export function isTsv({ delimiter, columns }: CsvFraming): boolean {
  return delimiter === TAB && columns.length > 1;
}

/** Whether the options leave nothing about quotes to be told from the file. */
export function isQuotingGiven({ quote, escape }: LoadSettings): boolean {
  return quote === 'none' || escape !== undefined;
}

/** The options come before the style. */
export function quotingOf(
  style: QuoteStyle,
  settings: LoadSettings,
): Pick<CsvFraming, 'quote' | 'escape'> {
  const own = isQuotingGiven(settings) ? 'doubled' : style;
  const { quote = own === 'none' ? 'none' : '"' } = settings;
  const { escape = own === 'backslash' ? '\\' : 'none' } = settings;
  return {
    quote: quote === 'none' ? undefined : quote.charCodeAt(0),
    escape: escape === 'none' || escape === quote ? undefined : escape.charCodeAt(0),
  };
}

/** Counts the rows of each kind, as one dialect reads them. */
export class Census {
  /** How many lines are counted. */
  lines = 0;
  readonly #counts = new Map<RowKind, CellCount>();
  #rest: Buffer = Buffer.alloc(0);

  constructor(private readonly framing: CsvFraming) {}

  rows(...kinds: RowKind[]): number {
    return kinds.reduce((all, kind) => all + (this.#counts.get(kind)?.rows ?? 0), 0);
  }

  /** Counts from 0. */
  firstLine(kind: NativeKind): number {
    return this.#counts.get(kind)?.line ?? 0;
  }

  /** Takes the next part of the text, which may end anywhere. */
  add(part: Buffer): this {
    this.#count(Buffer.concat([this.#rest, part]), false);
    return this.#rest.length > MAX_OPEN_BYTES ? this.end(this.#rest.includes(LF)) : this;
  }

  /** With `mayGrow`, a last line that has no end is left out. */
  end(mayGrow: boolean): this {
    const rest = this.#rest;
    const end = mayGrow ? rest.lastIndexOf(LF) + 1 : rest.length;
    this.#count(rest.subarray(0, end), true);
    this.#rest = rest.subarray(end);
    return this;
  }

  #count(text: Buffer, isEnd: boolean): void {
    const found = countsOf(text, this.framing, isEnd);
    const counted = text.subarray(0, found.bytes);
    for (const kind of KINDS) this.#note(kind, found[kind]);
    if (found.spanning.rows > 0 && isTsv(this.framing)) this.#countJoining(counted);
    if (found.quoted.rows > 0 && this.framing.escape !== undefined && counted.includes('\\'))
      this.#countBackslashes(counted);
    this.lines += native.countLines(counted);
    this.#rest = text.subarray(found.bytes);
  }

  /** These still span lines once each blank or indented line is added to the line before. */
  #countJoining(rows: Buffer): void {
    const unfolded = rows.toString('latin1').replace(/\r?\n(?=[\t\r\n])/g, '');
    this.#note('joining', countsOf(Buffer.from(unfolded, 'latin1'), this.framing, true).spanning);
  }

  /** Each edit leaves only one kind of backslash looking like an escape. One row of a kind is enough. */
  #countBackslashes(rows: Buffer): void {
    const text = rows.toString('latin1');
    const backslashed = (edited: string): CellCount =>
      countsOf(Buffer.from(edited, 'latin1'), { ...this.framing, escape: undefined }, true)
        .backslashed;
    if (this.rows('pairedBackslash') === 0 && text.includes('\\\\'))
      this.#note('pairedBackslash', backslashed(text.replace(/(\\\\)|\\"/g, '$1_')));
    if (this.rows('loneBackslash') === 0 && /\\[^"\\]/.test(text)) {
      const lone = text.replace(/\\["\\]/g, '_');
      this.#note('loneBackslash', backslashed(lone.replaceAll('\\', '\\\\')));
    }
  }

  #note(kind: RowKind, { rows, line }: CellCount): void {
    if (rows === 0) return;
    const first = this.#counts.get(kind)?.line ?? this.lines + line;
    this.#counts.set(kind, { rows: this.rows(kind) + rows, line: first });
  }
}

function countsOf(text: Buffer, framing: CsvFraming, isEnd: boolean): CellCounts {
  return JSON.parse(native.csvCensus(text, JSON.stringify(framing), isEnd)) as CellCounts;
}

/** The same text in each style. `none` is missing where the file is known to quote. */
export interface Censuses {
  readonly doubled: Census;
  readonly backslash: Census;
  readonly none: Census | undefined;
}

/**
 * RFC 4180, unless the text rules it out. Undefined if later text could still call for another style.
 * Only tab-separated text, which has no standard for quotes, is ever taken to be unquoted.
 */
export function fittingStyle(
  { doubled, backslash, none }: Censuses,
  framing: CsvFraming,
  mayGrow: boolean,
): QuoteStyle | undefined {
  const faults = (census: Census): number => census.rows('stray', 'unclosed', 'ragged');
  const gain = faults(doubled) - faults(backslash);
  const mended = gain || doubled.rows('stray') - backslash.rows('stray');
  // A writer that leaves one backslash alone does not double the others.
  const wouldLoseBackslashes =
    backslash.rows('loneBackslash') > 0 && backslash.rows('pairedBackslash') > 0;
  const isEscaped = mended > backslash.rows('doubled') && !wouldLoseBackslashes;
  if (none && isTsv(framing) && isUnquoted(isEscaped ? backslash : doubled, none, mayGrow))
    return 'none';
  if (isEscaped) return 'backslash';
  return gain < 0 || doubled.rows('stray', 'doubled') > 0 ? 'doubled' : undefined;
}

/** Whether quotes spoil more rows than they fit. A pair that may join rows speaks for neither. */
function isUnquoted(quoted: Census, none: Census, mayGrow: boolean): boolean {
  // A quote that opens on the last line may be that of a cell which is still being written.
  const isLeftOpen = !mayGrow || quoted.firstLine('unclosed') + 1 < quoted.lines;
  const open = isLeftOpen && none.rows('ragged') === 0 ? quoted.rows('unclosed') : 0;
  const spoilt = quoted.rows('stray', 'ragged') + open - none.rows('ragged');
  const joining = quoted.rows('joining');
  return spoilt > quoted.rows('quoted') - joining && spoilt >= joining;
}
