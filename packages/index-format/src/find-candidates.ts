import type { FieldKey, Needle, RowRange, Store } from '@lakegrep/core';
import { checkArgument, is, toLocation, union } from '@lakegrep/core/internal';
import { leafIdOf } from './block.js';
import { IndexFolder } from './index-folder.js';

/** What an index says of one data file. */
export interface FileCandidates {
  /** The file as its table format names it; see `docs/index-format.md`. */
  readonly fileId: string;
  /** The only rows that can hold the needle. They are candidates, not matches. */
  readonly rows: readonly RowRange[];
}

export interface Question {
  /** An index of another table, even one that had the same path, knows nothing of this one. */
  readonly tableId: string;
  /** Which leaf to look in. */
  readonly key: FieldKey;
  /** A substring or a word. */
  readonly needle: Omit<Needle, 'isRegex'>;
}

const QUESTION = is.shaped('an object', {
  tableId: is.string,
  key: is.arrayOf(is.either(is.string, is.number)),
  needle: is.shaped('a Needle', { text: is.string }),
});

/**
 * Lets another engine skip rows: asks the index in `folder` where a needle may be. Of a data file
 * that is left out of the answer, the index knows nothing.
 */
export async function findCandidates(
  store: Store,
  folder: string,
  question: Question,
): Promise<FileCandidates[]> {
  checkArgument('The store', store, is.store);
  checkArgument('The question', question, QUESTION);
  const { tableId, key, needle } = question;
  const index = new IndexFolder(toLocation(folder));
  const { manifest, damage } = await index.head(store);
  if (damage) throw damage;
  if (manifest?.tableId !== tableId) return [];

  const leafId = leafIdOf(key);
  const byFile = new Map<string, RowRange[]>();
  for (const entry of manifest.segments) {
    const segment = await index.segment(store, manifest, entry);
    const hits = await segment.probe(store, needle);
    if (!hits) continue;
    for (const file of (await segment.listing(store)).files) {
      if (file.blockCount(leafId) === 0) continue;
      const blocks = file.isHit(leafId, hits) ? await file.blocks(store) : undefined;
      const found = blocks?.get(leafId)?.filter(({ number }) => hits.has(number)) ?? [];
      byFile.set(
        file.id,
        found.map(({ rows }) => rows),
      );
    }
  }
  // Where a file was read by names, what the index says of it depends on the table's mapping.
  return [...byFile].flatMap(([entry, rows]) => {
    const [, label, fileId = entry] = /^([0-9a-f]{16})@(.*)/s.exec(entry) ?? [];
    const isById = label === undefined || manifest.readings?.[label]?.length === 0;
    return isById ? [{ fileId, rows: union(rows) }] : [];
  });
}
