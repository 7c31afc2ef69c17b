// What a search means, written as plainly as possible and sharing no code with lakegrep.

const lower = (text) => [...text].map((c) => c.toLowerCase().replace('ς', 'σ')).join('');

export const wordsOf = (text) => text.match(/[\p{L}\p{M}]+/gu) ?? [];

/** The strings in a value, at any depth. Keys are not among them. */
export function stringsIn(value) {
  if (typeof value === 'string') return [value];
  return value !== null && typeof value === 'object' ? Object.values(value).flatMap(stringsIn) : [];
}

export function naiveMatch(row, pattern, { columns, mode, ignoreCase }) {
  const fold = ignoreCase ? lower : (text) => text;
  const targets = columns.flatMap((column) => stringsIn(row[column] ?? null));
  if (mode !== 'word') return targets.some((text) => fold(text).includes(fold(pattern)));
  const present = new Set(targets.flatMap(wordsOf).map(fold));
  return wordsOf(pattern).every((word) => present.has(fold(word)));
}
