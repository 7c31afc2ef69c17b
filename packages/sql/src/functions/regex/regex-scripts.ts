// The regular expression functions as scripts, for the patterns and values on which RE2 differs
// from Java.
import { LakegrepError } from '@lakegrep/core';
import { LRUCache } from 'lru-cache';
import { asList, script } from '../../engine/scripts.js';
import { type JavaRegex, parseRegex } from './java-regex.js';
import { matchesIn, type RegexMatch } from './regex-matcher.js';
import { programOf, type RegexProgram } from './regex-program.js';

const compiled = new LRUCache<string, JavaRegex & RegexProgram>({
  max: 64,
  memoMethod(pattern) {
    const regex = parseRegex(pattern);
    return { ...regex, ...programOf(regex) };
  },
});

function checkGroup({ groups }: JavaRegex, number: number): void {
  if (number >= 0 && number <= groups.length) return;
  const detail = `The pattern has groups 0 to ${groups.length}, and no ${number}.`;
  throw new LakegrepError('INVALID_PARAMETER_VALUE', detail);
}

/** Splits a replacement into literal text and group numbers. */
export function piecesOf(replacement: string, regex: JavaRegex): (string | number)[] {
  const pieces = [...replacement.matchAll(/([^\\$]+)|\\(.)|\$(\d+)|\$\{(\w+)\}|./gs)];
  return pieces.flatMap(([, plain, escaped, digits, name]) => {
    if (digits) return numbered(digits, regex);
    if (name && regex.groups.includes(name)) return regex.groups.indexOf(name) + 1;
    const text = plain ?? escaped;
    if (text) return text;
    const detail = 'In a replacement, $ must name a group, and \\ must stand before something.';
    throw new LakegrepError('INVALID_PARAMETER_VALUE', detail);
  });
}

/** Java takes as many of the digits as still name a group. */
function numbered(digits: string, regex: JavaRegex): [number, string] {
  let size = 1;
  while (size < digits.length && Number(digits.slice(0, size + 1)) <= regex.groups.length) size++;
  const number = Number(digits.slice(0, size));
  checkGroup(regex, number);
  return [number, digits.slice(size)];
}

function firstMatch(text: string, pattern: string): RegexMatch | undefined {
  const [match] = matchesIn(text, compiled.memo(pattern));
  return match;
}

/** Where the first match starts, from 1, or 0. */
export const placeOfMatch = script(
  'regexp_instr',
  ['VARCHAR', 'VARCHAR'],
  'INTEGER',
  (text, pattern) => {
    const match = firstMatch(text, pattern);
    return match ? Array.from(text.slice(0, match.start)).length + 1 : 0;
  },
);

export const extract = script(
  'regexp_extract',
  ['VARCHAR', 'VARCHAR', 'INTEGER'],
  'VARCHAR',
  (text, pattern, group) => {
    const match = firstMatch(text, pattern);
    if (match) checkGroup(compiled.memo(pattern), group);
    return match?.group(group) ?? '';
  },
);

const extractAllAsJson = script(
  'regexp_extract_all',
  ['VARCHAR', 'VARCHAR', 'INTEGER'],
  'VARCHAR',
  (text, pattern, group) => {
    const regex = compiled.memo(pattern);
    const found = Array.from(matchesIn(text, regex), (match) => match.group(group));
    if (found.length > 0) checkGroup(regex, group);
    return JSON.stringify(found);
  },
);

export const extractAll: typeof extractAllAsJson = (...sql) => asList(extractAllAsJson(...sql));

export const replace = script(
  'regexp_replace',
  ['VARCHAR', 'VARCHAR', 'VARCHAR', 'INTEGER'],
  'VARCHAR',
  (text, pattern, replacement, position) => {
    const regex = compiled.memo(pattern);
    const from =
      position > 1
        ? Array.from(text)
            .slice(0, position - 1)
            .join('').length
        : 0;
    if (from > 0 && from >= text.length) return text;
    // Anchors see the text from the position on.
    const rest = text.slice(from);
    let result = text.slice(0, from);
    let done = 0;
    let pieces: (string | number)[] | undefined;
    for (const { start, end, group } of matchesIn(rest, regex)) {
      pieces ??= piecesOf(replacement, regex);
      const filled = pieces.map((piece) => (typeof piece === 'number' ? group(piece) : piece));
      result += rest.slice(done, start) + filled.join('');
      done = end;
    }
    return result + rest.slice(done);
  },
);

const splitAsJson = script(
  'split',
  ['VARCHAR', 'VARCHAR', 'INTEGER'],
  'VARCHAR',
  (text, pattern, limit) => {
    const parts: string[] = [];
    let done = 0;
    for (const { start, end } of matchesIn(text, compiled.memo(pattern))) {
      // The empty pattern gives the characters, with no empty part after them.
      if (parts.length === limit - 1 || (pattern === '' && start === text.length)) break;
      if (end > 0) parts.push(text.slice(done, start));
      done = end;
    }
    return JSON.stringify([...parts, text.slice(done)]);
  },
);

export const split: typeof splitAsJson = (...sql) => asList(splitAsJson(...sql));
