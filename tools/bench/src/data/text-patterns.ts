import type { Questions } from './dataset.js';
import { Random } from './random.js';
import type { Patterns } from './workload.js';

const TIMED = 20;
const WARM_UPS = 100;

/** All are ASCII, since the engines differ in how they fold the case of other letters. */
const RARE = {
  rare_word: /\b(\w{12,40})\b/,
  fragment: /\w{2}(\w{12})\w{2}/,
  phrase: /\b(\w+ [ -~]{20,30}\w)\b/,
};

/**
 * Picks patterns from a sample of lines, knowing nothing of what they say. A rare pattern is one that
 * the sample holds once, and each comes from a line of its own. A common one is a frequent word.
 */
export function patternsFromText(lines: readonly string[]): Questions {
  const all = lines.join('\n').toLowerCase();
  const unused = new Set(lines);
  const patterns: Patterns = {};
  const warmUp: Patterns = {};
  const deal = (kind: string, found: string[], timed: number): void => {
    if (found.length > 0) {
      patterns[kind] = found.splice(0, timed);
      warmUp[kind] = found;
    }
  };

  for (const [kind, form] of Object.entries(RARE)) {
    const found: string[] = [];
    for (const line of unused) {
      const text = form.exec(line)?.[1];
      if (text === undefined || !occursOnce(text.toLowerCase(), all)) continue;
      unused.delete(line);
      if (found.push(text) === TIMED + WARM_UPS) break;
    }
    deal(kind, found, TIMED);
  }
  const random = new Random(0);
  const madeUp = Array.from({ length: TIMED + WARM_UPS }, () => random.word(8));
  deal('absent', madeUp, TIMED);
  deal('common', mostFrequent(lines, /\b[a-z]{6,}\b/g).slice(0, 7), 3);
  deal('short', mostFrequent(lines, /\b[a-z]{3}\b/g).slice(0, 2), 2);
  return { patterns, warmUp };
}

function occursOnce(text: string, all: string): boolean {
  return !all.includes(text, all.indexOf(text) + 1);
}

function mostFrequent(lines: readonly string[], word: RegExp): string[] {
  const counts = new Map<string, number>();
  for (const text of lines.flatMap((line) => line.match(word) ?? [])) {
    counts.set(text, (counts.get(text) ?? 0) + 1);
  }
  return [...counts].sort(([, a], [, b]) => b - a).map(([text]) => text);
}
