import stringWidth from 'string-width';
import { visible } from './escape.js';

/** Text in one style. */
export interface CellPiece {
  readonly text: string;
  readonly style?: keyof typeof STYLES;
}

/** A line of a cell, ready to print, and how many columns of the terminal it takes. */
export interface Line {
  readonly text: string;
  readonly width: number;
}

const STYLES = { match: '\x1b[1;31m', heading: '\x1b[1m', faint: '\x1b[2m' };
const RESET = '\x1b[0m';
const ASCII = /^[ -~]*$/;

/** Cuts a value at its highlights, and makes each piece safe to show. */
export function pieces(
  text: string,
  highlights: readonly { start: number; end: number }[],
  escape = visible,
): CellPiece[] {
  const cut: CellPiece[] = [];
  let at = 0;
  for (const { start, end } of highlights) {
    cut.push({ text: escape(text.slice(at, start)) });
    cut.push({ text: escape(text.slice(start, end)), style: 'match' });
    at = end;
  }
  return [...cut, { text: escape(text.slice(at)) }];
}

export function styled(cell: readonly CellPiece[], hasColour: boolean): string {
  return cell
    .map(({ text, style }) => (style && hasColour && text ? STYLES[style] + text + RESET : text))
    .join('');
}

export function widthOf(text: string): number {
  return ASCII.test(text) ? text.length : stringWidth(text);
}

/** Breaks a cell into lines of at most `limit` columns, between words where it can. */
export function wrap(cell: readonly CellPiece[], limit: number, hasColour: boolean): Line[] {
  const lines: Line[] = [];
  let text = '';
  let width = 0;
  for (const { text: whole, style } of cell) {
    let run = '';
    const endRun = (): void => {
      text += styled([{ text: run, style }], hasColour);
      run = '';
    };
    for (const unit of units(whole, limit)) {
      if (width > 0 && width + widthOf(unit) > limit) {
        endRun();
        lines.push({ text, width });
        text = '';
        width = 0;
        if (unit === ' ') continue;
      }
      run += unit;
      width += widthOf(unit);
    }
    endRun();
  }
  return [...lines, { text, width }];
}

/** Words and single spaces, and the characters of any word that is too long for a line. */
function units(text: string, limit: number): string[] {
  if (limit === Infinity) return [text];
  return text.split(/( )/).flatMap((word) => (widthOf(word) <= limit ? word : characters(word)));
}

function characters(word: string): string[] {
  return word.match(/\P{M}\p{M}*|\p{M}+/gu) ?? [];
}
