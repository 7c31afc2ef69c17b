// Keeps the progress of a table with a retention from growing for ever. A file's mark is dropped
// only if the file is gone, and was last seen a whole retention ago. So if the file does come back,
// as on a disk that was not mounted, the rows that it gave before have had their time.
import type { Store } from '@lakegrep/core';
import { collect, DAY_MS, isUrl, mapOrdered, REQUEST_WIDTH } from '@lakegrep/core/internal';
import { LocalStore } from '@lakegrep/storage';
import type { Layer } from './layer.js';

export type LayerContent = Pick<Layer, 'marks' | 'seen'>;

/** An HTTP URL is known without its query, so it cannot be looked for. */
const FINDABLE = /^file:(?!https?:)/i;

export function seenNow(keys: Iterable<string>): Map<string, number> {
  const now = Date.now();
  return new Map([...keys].flatMap((key) => (FINDABLE.test(key) ? [[key, now]] : [])));
}

/** Joins layers, lowest first. */
export function joined(layers: readonly LayerContent[]): LayerContent {
  return {
    marks: new Map(layers.flatMap(({ marks }) => [...marks])),
    seen: new Map(layers.flatMap(({ seen }) => [...seen])),
  };
}

/** Looking rewrites every layer, so it waits until a file is a day overdue, or has no time yet. */
export function isTimeToLook(layers: readonly LayerContent[], retentionMs: number): boolean {
  const overdue = Date.now() - retentionMs - DAY_MS;
  return layers.some(({ marks, seen }) => {
    for (const key of marks.keys())
      if ((seen.get(key) ?? 0) < overdue && FINDABLE.test(key)) return true;
    return false;
  });
}

/** Looks for the files that have not been seen for the retention, and drops those that are gone. */
export async function withoutGoneFiles(
  content: LayerContent,
  store: Store,
  retentionMs: number,
): Promise<LayerContent> {
  const now = Date.now();
  const marks = new Map(content.marks);
  const seen = new Map([...seenNow(marks.keys()), ...content.seen]);
  const disk = new LocalStore();
  const look = async (key: string): Promise<void> => {
    const location = key.slice('file:'.length);
    // A failure says nothing of the file, so its mark stays.
    const found = await (isUrl(location) ? store : disk).stat(location).catch(() => true);
    if (found) seen.set(key, now);
    else for (const each of [marks, seen]) each.delete(key);
  };
  const due = [...seen].flatMap(([key, time]) => (time < now - retentionMs ? key : []));
  await collect(mapOrdered(due, { width: REQUEST_WIDTH }, look));
  return { marks, seen };
}
