// Reads CSV text in each style of quoting, and says which style fits it.
import { native } from '@lakegrep/tokenizer-native/internal';
import type { CsvFraming } from '../feed.js';
import type { Settings } from '../options.js';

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

/** The addon's `records/csv.rs` says what each kind of row is. */
export type RowKind = (typeof KINDS)[number];

/** With the line of the first, from 0. */
type Counts = Record<RowKind, { readonly rows: number; readonly line: number }>;

/** No record is longer, so a quote that is still open after this much never closes. */
export const MAX_OPEN_BYTES = 16 << 20;
const LF = 0x0a;

/** Whether the options leave nothing about quotes to be told from the file. */
export function isQuotingGiven({ quote, escape }: Settings): boolean {
  return quote === 'none' || escape !== undefined;
}

/** The options come before the style. */
export function quotingOf(
  style: QuoteStyle,
  settings: Settings,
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
  readonly #counts = new Map<RowKind, Counts[RowKind]>();
  readonly #dialect: string;
  #rest: Buffer = Buffer.alloc(0);

  constructor(framing: CsvFraming) {
    this.#dialect = JSON.stringify(framing);
  }

  rows(...kinds: RowKind[]): number {
    return kinds.reduce((all, kind) => all + (this.#counts.get(kind)?.rows ?? 0), 0);
  }

  /** Counts from 0. */
  firstLine(kind: RowKind): number {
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
    const found = JSON.parse(native.csvCensus(text, this.#dialect, isEnd)) as Counts & {
      readonly bytes: number;
    };
    for (const kind of KINDS.filter((each) => found[each].rows > 0)) {
      const line = this.#counts.get(kind)?.line ?? this.lines + found[kind].line;
      this.#counts.set(kind, { rows: this.rows(kind) + found[kind].rows, line });
    }
    this.lines += native.countLines(text.subarray(0, found.bytes));
    this.#rest = text.subarray(found.bytes);
  }
}

/** The same text in each style. `none` is missing where the file is known to quote. */
export interface Censuses {
  readonly doubled: Census;
  readonly backslash: Census;
  readonly none: Census | undefined;
}

/**
 * Undefined if RFC 4180 reads the text, and later text could still call for another style.
 * Tab-separated text has no standard for quotes, so less evidence makes them plain text there.
 */
export function fittingStyle(
  { doubled, backslash, none }: Censuses,
  { isTsv, mayGrow }: { readonly isTsv: boolean; readonly mayGrow: boolean },
): QuoteStyle | undefined {
  const faults = (census: Census): number => census.rows('stray', 'unclosed', 'ragged');
  const gain = faults(doubled) - faults(backslash);
  const isEscaped = (gain || doubled.rows('stray') - backslash.rows('stray')) > 0;
  const quoted = isEscaped ? backslash : doubled;
  if (none) {
    // A quote that opens on the last line may be that of a cell which is still being written.
    const isLeftOpen = !mayGrow || quoted.firstLine('unclosed') + 1 < quoted.lines;
    const open = isTsv && isLeftOpen && none.rows('ragged') === 0 ? quoted.rows('unclosed') : 0;
    const mended = quoted.rows('stray', 'ragged') + open - none.rows('ragged');
    if (mended > quoted.rows(isTsv ? 'doubled' : 'quoted')) return 'none';
  }
  if (isEscaped) return 'backslash';
  return gain < 0 || doubled.rows('stray', 'doubled') > 0 ? 'doubled' : undefined;
}
