// Reports which patterns a row contains, and where.
import type { DataType, Field } from '@lakegrep/core';
import { invalidArgument, present } from '@lakegrep/core/internal';
import type { FineNeedle, TextLeaf, VirtualField } from '@lakegrep/core/internal/search';
import type { SearchOptions } from './options.js';
import { checkNameIsFree } from './selection.js';
import { plainNeedle } from './terms.js';
import type { Wanted } from './wanted.js';

export const MATCHES = '_matches';

const text = (name: string): Field => ({ name, type: { kind: 'string' }, nullable: true });

export const MATCH_FIELD = text('match');

const MATCHES_TYPE: DataType = {
  kind: 'array',
  element: { kind: 'struct', fields: [text('pattern'), text('path')] },
  containsNull: true,
};

/** What `_matches` reports. */
export interface Attribution {
  /** Must be a list. */
  readonly needle: FineNeedle;
  readonly ranges: readonly string[];
  /** If set, the text of each match of these needles is reported in place of a pattern. */
  readonly occurrences?: readonly FineNeedle[];
  /** With `occurrences`, a row that has none reports its strings whole, as ripgrep prints such a line. */
  readonly orWhole?: boolean;
}

/** Returns undefined if the options need no `_matches`. */
export function attributionOf(wanted: Wanted, options: SearchOptions): Attribution | undefined {
  const { matches, countByPattern, onlyMatching, cidr: ranges = [] } = options;
  const { list, requirements } = wanted;
  if (onlyMatching) {
    const terms = present(requirements[0]).terms.filter(({ isNumber }) => !isNumber);
    const needle = list ?? { ...plainNeedle(), anyOf: [] };
    const orWhole = [options.invert, options.before, options.after].some(Boolean);
    return { needle, ranges: [], occurrences: terms.map((term) => term.needle), orWhole };
  }
  if (!matches && !countByPattern) return undefined;
  if (list) return { needle: list, ranges };
  throw invalidArgument(
    'A word search cannot report which pattern matched. Use a whole match instead.',
  );
}

/** Builds the `_matches` column, which follows the columns `others`. */
export function matchesField(
  attribution: Attribution,
  leaves: readonly TextLeaf[],
  others: readonly Field[],
): VirtualField {
  checkNameIsFree(MATCHES, others, 'list matches');
  const targets = leaves.map(({ field: { name, type }, variantPath, part }) => ({
    label: /[.[`]/.test(name) ? `\`${name.replaceAll('`', '``')}\`` : name,
    type,
    variantPath,
    part,
  }));
  const inputs = leaves.map(({ field }) => field);
  const derived = { inputs, applied: { name: 'matches', ...attribution, targets } };
  return { name: MATCHES, type: MATCHES_TYPE, nullable: true, derived };
}

/**
 * Splits a JSON row at `_matches`, which only `_context` may follow. The other columns are not
 * parsed, so their numbers keep every digit.
 */
export function splitMatches(line: string): { before: string; patterns: string[]; after: string } {
  const key = `"${MATCHES}":`;
  // Inside a string, the key's quotes would be escaped.
  const at = line.lastIndexOf(key);
  const end = line.lastIndexOf(']') + 1;
  const matches = JSON.parse(line.slice(at + key.length, end)) as { pattern: string }[];
  const patterns = matches.map(({ pattern }) => pattern);
  return { before: line.slice(0, at), patterns, after: line.slice(end) };
}
