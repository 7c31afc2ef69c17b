// Settles how a CSV file quotes, at the first row that the styles read differently.
import { recycle } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { CsvFraming, RecordFormat } from '../feed.js';
import type { LoadSettings } from '../options.js';
import type { FileContent } from './content.js';
import {
  Census,
  type Censuses,
  fittingStyle,
  isQuotingGiven,
  isTsv,
  MAX_OPEN_BYTES,
  type QuoteStyle,
  quotingOf,
  type RowKind,
} from './csv-census.js';
import { ambiguous } from './input-errors.js';
import { type FilePiece, piecesOf } from './pieces.js';
import type { Position } from './position.js';

/** What a pass over a file tells the search for its style. */
export interface QuotingPass {
  readonly chunkBytes: () => number;
  /** The file's last record may not be whole yet. */
  readonly mayGrow: boolean;
  /** About how many more bytes the pass will take. */
  readonly room: () => number;
  readonly tell: (notice: string) => void;
}

/** Reading ahead stops once RFC 4180 fits best and this many rows have had a say. */
const ENOUGH_ROWS = 100;

/** What is said of a file that is not read by RFC 4180. */
const DEPARTURES: Readonly<Partial<Record<QuoteStyle, string>>> = {
  backslash:
    'a backslash in a quoted cell is taken to escape a quote or a backslash, as Spark writes them. If backslashes are plain text, give --escape none.',
  none: `quotes are loaded as plain text, since some do not enclose a cell. If they should, give --quote '"'.`,
};

export class CsvQuoting {
  /** The framing that fits the file's head. */
  readonly likely: CsvFraming;
  readonly #mayBeUnquoted: boolean;
  /** The kinds of row that another style than RFC 4180's might be right about. */
  readonly #doubtful: RowKind[] = ['stray', 'unclosed', 'backslashed'];

  /** The rows begin at `start`. A file whose header has a quoted cell is known to quote. */
  constructor(
    private readonly content: FileContent,
    private readonly framing: CsvFraming,
    private readonly start: number,
    private readonly settings: LoadSettings,
    isHeaderQuoted: boolean,
  ) {
    this.#mayBeUnquoted =
      settings.quote === undefined && !isHeaderQuoted && framing.columns.length > 1;
    const head = this.#censuses();
    for (const census of each(head)) {
      census.add(content.head.subarray(start));
      if (content.isAllInHead) census.end(false);
    }
    this.likely = this.#framingOf(fittingStyle(head, framing, false));
    if (head.none && isTsv(framing)) this.#doubtful.push('quoted');
    else if (readsUnquoted(head.doubled, head.none)) this.#doubtful.push('spanning');
  }

  /** The pieces from `position` on, which the caller moves past each. It keeps the style that is found. */
  async *pieces(
    position: Position,
    format: RecordFormat,
    pass: QuotingPass,
  ): AsyncGenerator<FilePiece> {
    const cut = (): AsyncGenerator<FilePiece> => {
      const framing = this.#framingOf(position.quoting);
      return piecesOf(this.content.from(position.offset), { ...format, framing }, pass.chunkBytes);
    };
    if (this.settings.quote !== undefined && position.quoting === 'none')
      position.quoting = undefined;
    let checkedUpTo = isQuotingGiven(this.settings) ? Infinity : 0;
    let isRestyled = false;
    for await (const piece of cut()) {
      const end = position.offset + piece.bytes.length;
      if (!position.quoting && end > checkedUpTo && this.#raisesDoubt(piece.bytes)) {
        checkedUpTo = end + Math.max(pass.room(), 0);
        position.quoting = await this.#settle(position, checkedUpTo, pass);
        isRestyled = (position.quoting ?? 'doubled') !== 'doubled';
      }
      if (isRestyled) {
        recycle(piece.memory);
        break;
      }
      if (piece.bytes.includes(this.settings.quote ?? '"')) this.#tellOfDeparture(position, pass);
      yield piece;
    }
    if (!isRestyled) return;
    this.#tellOfDeparture(position, pass);
    yield* cut();
  }

  #tellOfDeparture({ quoting = 'doubled' }: Position, pass: QuotingPass): void {
    const departure = DEPARTURES[quoting];
    if (departure && !isQuotingGiven(this.settings))
      pass.tell(`${this.content.file.name}: ${departure}`);
  }

  #raisesDoubt(bytes: Buffer): boolean {
    const framing = this.#framingOf('doubled');
    if (framing.quote === undefined || !bytes.includes(framing.quote)) return false;
    const census = new Census(framing).add(bytes).end(false);
    return census.rows(...this.#doubtful) > 0;
  }

  async #settle(
    { offset, line }: Pick<Position, 'offset' | 'line'>,
    end: number,
    pass: QuotingPass,
  ): Promise<QuoteStyle | undefined> {
    const { content, framing, start } = this;
    const { name } = content.file;
    const censuses = await this.#readAhead(offset, end, pass.mayGrow);
    const style = fittingStyle(censuses, framing, pass.mayGrow);
    const chosen = censuses[style ?? 'doubled'] ?? censuses.doubled;
    const isTwoWay = readsUnquoted(chosen, censuses.none);
    const isSpanning = chosen.rows('spanning') > 0;
    const mayLoseRows = isTwoWay && isSpanning;
    // What is settled here holds for good, so the rows before have their say too.
    if (offset > start && (style || mayLoseRows)) {
      const first = 1 + native.countLines(content.head.subarray(0, start));
      return this.#settle({ offset: start, line: first }, end, pass);
    }
    if (style === 'none') return style;

    const at = (kind: 'spanning' | 'quoted' | 'backslashed'): string =>
      `${name}, line ${line + chosen.firstLine(kind)}`;
    // Lines that a tab indents, as in a stack trace, are seldom rows of their own.
    const isRisky = chosen.rows('joining') > 0 || this.settings.mode === 'FAILFAST';
    if (mayLoseRows && isTsv(framing) && isRisky) {
      throw ambiguous(
        `${at('spanning')} has a quote that could start a cell of several lines, or be plain text in a row of one`,
        `--quote none if quotes are plain text, or --quote '"' if they enclose cells`,
      );
    }
    const isEscaping = style === 'backslash' || chosen.rows('doubled') > 0;
    const mayBePlain = isTsv(framing) && censuses.none !== undefined && !isEscaping;
    if (mayLoseRows || (mayBePlain && (isSpanning || (isTwoWay && chosen.rows('quoted') > 0)))) {
      pass.tell(
        `${at(isSpanning ? 'spanning' : 'quoted')}: quotes are taken to enclose a cell, and are not loaded. If they are plain text, give --quote none.`,
      );
    }
    if (!style && chosen.rows('backslashed') > 0) {
      pass.tell(
        `${at('backslashed')}: backslashes in a quoted cell are loaded as they are. If they are escapes, as Spark writes them, give --escape '\\'.`,
      );
    }
    return style;
  }

  /** Goes far enough past `end` to see what becomes of a quote that is open there. */
  async #readAhead(offset: number, end: number, mayGrow: boolean): Promise<Censuses> {
    const { content } = this;
    const { readUpTo } = content;
    const censuses = this.#censuses();
    try {
      let reached = offset;
      for await (const part of content.from(offset)) {
        for (const census of each(censuses)) census.add(part);
        reached += part.length;
        const evidence =
          censuses.doubled.rows('stray', 'doubled') + censuses.backslash.rows('stray');
        const isStandard =
          evidence >= ENOUGH_ROWS && fittingStyle(censuses, this.framing, true) === 'doubled';
        if (isStandard || reached >= end + MAX_OPEN_BYTES) return censuses;
      }
      for (const census of each(censuses)) census.end(mayGrow);
      return censuses;
    } finally {
      content.readUpTo = readUpTo;
    }
  }

  #censuses(): Censuses {
    const censusOf = (style: QuoteStyle): Census => new Census(this.#framingOf(style));
    return {
      doubled: censusOf('doubled'),
      backslash: censusOf('backslash'),
      none: this.#mayBeUnquoted ? censusOf('none') : undefined,
    };
  }

  #framingOf(style: QuoteStyle = 'doubled'): CsvFraming {
    return { ...this.framing, ...quotingOf(style, this.settings) };
  }
}

function each({ doubled, backslash, none }: Censuses): Census[] {
  return none ? [doubled, backslash, none] : [doubled, backslash];
}

/** Whether as many rows have the right width with the quotes as plain text. */
function readsUnquoted(quoted: Census, none: Census | undefined): boolean {
  return none !== undefined && none.rows('ragged') <= quoted.rows('ragged');
}
