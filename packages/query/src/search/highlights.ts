// Finds the matches in a value as it is shown. A nested value is shown as JSON.
import type { RowRange } from '@lakegrep/core';
import { checkArgument, groupBy, is } from '@lakegrep/core/internal';
import { shift, type TextLeaf, union } from '@lakegrep/core/internal/search';
import { native, needlesJson } from '@lakegrep/tokenizer-native/internal';
import { MATCHES } from './matches.js';
import type { BoundQuery } from './query.js';
import type { ResultShape } from './results.js';
import type { Wanted } from './wanted.js';

/** A JSON string with the colon that makes it a key, or a brace. */
const TOKEN = /"([^"\\]*(?:\\.[^"\\]*)*)"(:?)|[{}]/g;

export function highlighter(
  wanted: Wanted | undefined,
  query: BoundQuery,
): ResultShape['highlights'] {
  const terms = wanted?.requirements.flatMap((each) => (each.isNegated ? [] : each.terms)) ?? [];
  const needles = terms.filter(({ isNumber }) => !isNumber).map(({ needle }) => needle);
  const spansIn = (text: string, offset = 0): RowRange[] =>
    needles
      .flatMap((needle) => native.findSpans(needlesJson(needle), text))
      .map(([start, end]) => shift({ start, end }, offset));
  const shown = query.leaves.filter(({ part }) => part === undefined || part === 'keys');
  const leavesByColumn = groupBy(shown, ({ field }) => field.name);

  return (column, text) => {
    checkArgument('The text', text, is.string);
    const selected = query.output.find(({ name }) => name === column && name !== MATCHES);
    const source = selected?.derived?.inputs[0];
    const leaves = leavesByColumn.get(source?.name ?? column) ?? [];
    const type = selected?.type ?? leaves[0]?.field.type;
    if (leaves.length === 0) return [];
    if (type?.kind === 'string' || !/^[[{]/.test(text)) return union(spansIn(text));

    // A selected field's text starts below the column, so its keys say nothing of a leaf's path.
    const isSearched = (keys: readonly string[], isKey: boolean): boolean =>
      leaves.some(
        (leaf) => (leaf.part === 'keys') === isKey && (source !== undefined || liesIn(keys, leaf)),
      );
    const keys: string[] = [];
    const spans = [...text.matchAll(TOKEN)].flatMap(({ 0: token, 1: inner, 2: colon, index }) => {
      if (token === '{') keys.push('');
      if (token === '}') keys.pop();
      if (inner === undefined) return [];
      if (colon) keys.splice(-1, 1, inner);
      return isSearched(keys, Boolean(colon)) ? spansIn(inner, index + 1) : [];
    });
    return union(spans);
  };
}

/** A map's keys are among `keys`, but not in a leaf's path. */
function liesIn(keys: readonly string[], { path, variantPath = [] }: TextLeaf): boolean {
  let at = 0;
  const spelt = (step: string): string => JSON.stringify(step).slice(1, -1);
  return [...path.slice(1), ...variantPath].every(
    (step) => (at = keys.indexOf(spelt(step), at) + 1) > 0,
  );
}
