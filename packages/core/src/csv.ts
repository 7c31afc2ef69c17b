/** The parts of a column that the CSV writer needs. */
export interface CsvColumn {
  readonly name: string;
  readonly type: { readonly kind: string };
}

type CsvRow = readonly (string | null)[];

const NUMBERS = ['byte', 'short', 'integer', 'long', 'float', 'double', 'decimal'];
/**
 * Matches text that a spreadsheet may run as a formula. Some spreadsheets skip leading white space.
 */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** A semicolon or a tab separates cells for some spreadsheets. */
const NEEDS_QUOTES = /[",;\t\r\n]|^$/;

export function holdsNumbers({ type }: Pick<CsvColumn, 'type'>): boolean {
  return NUMBERS.includes(type.kind);
}

/**
 * Formats rows as CSV. Null is an empty cell, and the empty string a pair of quotes. `shown`
 * transforms each cell's text just before quoting.
 */
export async function* csvOf(
  columns: readonly CsvColumn[],
  batches: Iterable<readonly CsvRow[]> | AsyncIterable<readonly CsvRow[]>,
  { isRaw = false, shown }: { isRaw?: boolean; shown?: (text: string) => string } = {},
): AsyncGenerator<string> {
  const cell = (value: string | null, isNumber: boolean): string => {
    if (value === null) return '';
    const safe = !isRaw && !isNumber && FORMULA.test(value) ? `'${value}` : value;
    const text = shown?.(safe) ?? safe;
    return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const areNumbers = columns.map(holdsNumbers);
  yield `${columns.map(({ name }) => cell(name, false)).join(',')}\n`;
  for await (const rows of batches) {
    const lines = rows.map((row) => areNumbers.map((is, at) => cell(row[at] ?? null, is)));
    yield lines.map((cells) => `${cells.join(',')}\n`).join('');
  }
}
