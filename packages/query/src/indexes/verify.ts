import { LakegrepError, type LongCallOptions, type Store } from '@lakegrep/core';
import { hasCode, sum } from '@lakegrep/core/internal';
import type { LiveIndex } from './index-root.js';

/** Reads every byte of an index, bypassing caches, and throws `INDEX_CORRUPT` with all the damage found. */
export async function verify(
  store: Store,
  { folder, manifest }: LiveIndex,
  { onProgress }: LongCallOptions,
): Promise<void> {
  const { damage } = await folder.head(store);
  const problems = damage ? [damage] : [];
  const totalBytes = sum(manifest.segments, (entry) => entry.size);
  let doneBytes = 0;
  for (const entry of manifest.segments) {
    try {
      await (await folder.openAfresh(store, manifest, entry)).verify(store);
    } catch (error) {
      if (!hasCode(error, 'INDEX_CORRUPT')) throw error;
      problems.push(error);
    }
    onProgress?.({ stage: 'Verifying', doneBytes: (doneBytes += entry.size), totalBytes });
  }

  const [first, ...others] = problems;
  if (!first) return;
  if (others.length === 0) throw first;
  const detail = `${problems.length} files of index ${manifest.name} are damaged. The first: ${first.detail}`;
  throw new LakegrepError('INDEX_CORRUPT', detail, { cause: new AggregateError(problems) });
}
