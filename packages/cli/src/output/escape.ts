/** Control characters, and the invisible ones that reorder or break a line. */
const UNSAFE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

const SHORT: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Escapes text so that it cannot move a terminal's cursor, or change its colours or its title. */
export function visible(text: string): string {
  return text.replace(UNSAFE, (character) => SHORT[character] ?? unicodeEscape(character));
}

/** Like `visible`, for JSON Lines. The JSON stays valid and keeps its values. */
export function visibleJson(lines: string): string {
  return lines.replace(UNSAFE, (character) =>
    character === '\n' ? '\n' : unicodeEscape(character),
  );
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
