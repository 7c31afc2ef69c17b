// For a source that can search, such as a share: it is told what is wanted before it lists its files.
import type { PointInTime, Snapshot, Store, TableSource } from '@lakegrep/core';
import type { Predicate, SearchHint } from '@lakegrep/core/internal';
import { clausesOf, type Term } from './pattern.js';

/** Its files must be asked for by `withFiles`. */
export function outlineOf(source: TableSource, store: Store, at?: PointInTime): Promise<Snapshot> {
  return source.outline?.(store, at) ?? source.snapshot(store, at);
}

export async function withFiles(
  outline: Snapshot,
  predicate: Predicate | true,
  terms: readonly Term[],
): Promise<Snapshot> {
  return outline.fetchFiles?.(predicate === true ? undefined : hintOf(predicate, terms)) ?? outline;
}

function hintOf(predicate: Predicate, terms: readonly Term[]): SearchHint {
  if (predicate.kind !== 'contains') {
    const arms = predicate.operands.map((operand) => hintOf(operand, terms));
    return predicate.kind === 'and' ? { and: arms } : { or: arms };
  }
  const column = predicate.leaf.path;
  const clauses = clausesOf(terms, predicate.needle);
  return {
    and: clauses.map((literals) => ({
      or: literals.map(({ text, wholeWord, ignoreCase }) => ({
        column,
        text,
        wholeWord,
        ignoreCase,
      })),
    })),
  };
}
