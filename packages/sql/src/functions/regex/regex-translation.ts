// Translates a regular expression for DuckDB's RE2, in a syntax that Rust's regex crate reads the
// same way.
import { type Anchor, LINE_BREAKS, type RegexNode } from './java-regex.js';

export interface Re2Translation {
  readonly pattern: string;
  /** If set, `pattern` behaves as in Java only on values that do not match this pattern. */
  readonly unlessOn: string | undefined;
}

const EVERY_VALUE = '^';
const NOT_ASCII = String.raw`[^\x00-\x7f]`;
const RARE_BREAK = String.raw`[\r\x{85}\x{2028}\x{2029}]`;

/** RE2's closest anchor, and a pattern for the values on which that anchor differs from Java's. */
const ANCHORS: Readonly<Record<Anchor, readonly [nearest: string, unlessOn?: string]>> = {
  start: ['\\A'],
  end: ['\\z'],
  lastLineEnd: ['\\z', `[${LINE_BREAKS}]\\z`],
  lineStart: ['(?m:^)', String.raw`${RARE_BREAK}|\n\z|\A\z`],
  lineEnd: ['(?m:$)', RARE_BREAK],
  boundary: ['\\b', NOT_ASCII],
  noBoundary: ['\\B', NOT_ASCII],
};

const LAST_BREAK = String.raw`(?:\r\n|[${LINE_BREAKS}])?\z`;

/**
 * Java's `$` matches before a final line break. At the end of a pattern, the translation may
 * consume that break instead, as long as the break does not land in the `wanted` group. Group 0 is
 * the whole match.
 */
export function translateRegex(root: RegexNode, wanted: number | 'none'): Re2Translation {
  const exceptions = new Set<string>();
  const write = (node: RegexNode, isLast: boolean): string => {
    switch (node.kind) {
      case 'set':
        return node.foldsCase ? `(?i:[${node.body}])` : `[${node.body}]`;
      case 'anchor': {
        const takesBreak = isLast && node.anchor === 'lastLineEnd';
        const [nearest, unlessOn] = takesBreak ? [LAST_BREAK, '\\r\\n\\z'] : ANCHORS[node.anchor];
        if (unlessOn) exceptions.add(unlessOn);
        return nearest;
      }
      case 'sequence':
        return node.parts
          .map((part, at, { length }) => write(part, isLast && at === length - 1))
          .join('');
      case 'choice':
        return `(?:${node.parts.map((part) => write(part, isLast)).join('|')})`;
      case 'group':
        return `(${write(node.part, isLast && node.number !== wanted)})`;
      case 'repeat': {
        // Java leaves a loop after an iteration that matched nothing, but RE2 may continue.
        if (node.max > 1 && mayMatchNothing(node.part)) exceptions.add(EVERY_VALUE);
        const count = `{${node.min},${node.max === Infinity ? '' : node.max}}`;
        return `(?:${write(node.part, false)})${count}${node.isLazy ? '?' : ''}`;
      }
    }
  };
  const pattern = write(root, wanted !== 0);
  return { pattern, unlessOn: [...exceptions].join('|') || undefined };
}

/** A pattern for RE2 that matches just this text. */
export function literally(text: string): string {
  return text.replace(/[!-/:-@[-^{-}]/g, '\\$&');
}

export function mayMatchNothing(node: RegexNode): boolean {
  switch (node.kind) {
    case 'set':
      return false;
    case 'anchor':
      return true;
    case 'sequence':
      return node.parts.every(mayMatchNothing);
    case 'choice':
      return node.parts.some(mayMatchNothing);
    case 'group':
      return mayMatchNothing(node.part);
    case 'repeat':
      return node.min === 0 || mayMatchNothing(node.part);
  }
}
