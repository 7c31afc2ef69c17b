// Passes filters and search hints to a source that can apply them before it lists its files.
import type {
  FileFilter,
  PointInTime,
  SearchHint,
  Snapshot,
  Store,
  TableSource,
} from '@lakegrep/core';
import type { FineNeedle, Predicate } from '@lakegrep/core/internal/search';
import { clausesOf, type Term } from './terms.js';
import type { TimeFilter } from './time-range.js';

/** A longer list is not sent to the source, which then cannot narrow the search by it. */
const MAX_HINTED = 64;

/** Returns a snapshot that may lack its files. Call `withFiles` to list them. */
export async function outlineOf(
  source: TableSource,
  store: Store,
  at?: PointInTime,
): Promise<Snapshot> {
  return withAllColumns(await partialOutlineOf(source, store, at));
}

/** Like `outlineOf`, for a caller that checks the snapshot's `conflicts` itself. */
export function partialOutlineOf(
  source: TableSource,
  store: Store,
  at?: PointInTime,
): Promise<Snapshot> {
  return source.outline?.(store, at) ?? source.snapshot(store, at);
}

/** Refuses a snapshot whose schema lacks a column. */
export function withAllColumns(snapshot: Snapshot): Snapshot {
  const [conflict] = snapshot.conflicts ?? [];
  if (conflict) throw conflict.error;
  return snapshot;
}

export async function withFiles(
  outline: Snapshot,
  predicate: Predicate | true,
  terms: readonly Term[],
  { times, fileFilter }: { readonly times?: TimeFilter; readonly fileFilter?: FileFilter },
): Promise<Snapshot> {
  if (!outline.fetchFiles) return outline;
  const operands: FileFilter[] = fileFilter ? [fileFilter] : [];
  if (times)
    operands.push({ kind: 'range', field: times.field, min: times.since, max: times.until - 1n });
  return outline.fetchFiles(
    predicate === true ? undefined : hintOf(predicate, terms),
    operands.length > 0 ? { kind: 'and', operands } : undefined,
  );
}

function hintOf(predicate: Predicate, terms: readonly Term[]): SearchHint {
  const isAboutOtherValues = predicate.kind === 'contains' && predicate.leaf.part !== undefined;
  if (predicate.kind === 'nor' || isAboutOtherValues) return { and: [] };
  if (predicate.kind !== 'contains') {
    const arms = predicate.operands.map((operand) => hintOf(operand, terms));
    return predicate.kind === 'and' ? { and: arms } : { or: arms };
  }
  const column = predicate.leaf.path;
  const spelt = ({ text, anyOf = [text], wholeWord, ignoreCase }: FineNeedle): SearchHint[] =>
    anyOf.map((each) => ({ column, text: each, wholeWord, ignoreCase }));
  const isFit = ({ anyOf = [''], notStringAt }: FineNeedle): boolean =>
    !notStringAt && anyOf.length > 0 && anyOf.length <= MAX_HINTED;
  const clauses = clausesOf(terms, predicate.needle).filter((literals) => literals.every(isFit));
  return { and: clauses.map((literals) => ({ or: literals.flatMap(spelt) })) };
}
