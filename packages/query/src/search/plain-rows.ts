const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.]*(?:e[-+]?\d+)?/gi;
/** A double holds any 15 digits exactly. */
const MANY_DIGITS = /[\d.]{16}/;

/** Parses a row's JSON. A number whose digits a JavaScript number would change becomes a string. */
export function parseRow(line: string): Record<string, unknown> {
  const exact = MANY_DIGITS.test(line)
    ? line.replace(STRING_OR_NUMBER, (token) => (isInexact(token) ? `"${token}"` : token))
    : line;
  return JSON.parse(exact) as Record<string, unknown>;
}

function isInexact(token: string): boolean {
  if (token.startsWith('"') || !MANY_DIGITS.test(token)) return false;
  const digitsOf = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const number = Number(token);
  const isUnsafe = /^-?\d+$/.test(token) && !Number.isSafeInteger(number);
  return isUnsafe || digitsOf(String(number)) !== digitsOf(token);
}
