import type { RowRange } from '@lakegrep/core';
import { flatMapOrdered, mapOrdered, TASK_WIDTH } from '@lakegrep/core/internal';
import { shift, type TextLeaf } from '@lakegrep/core/internal/search';
import { EMPTY_SIGNATURE, leafIdOf, type SignedBlock } from '@lakegrep/index-format/internal';
import {
  type PageMap,
  ParquetFile,
  type RowGroup,
  RowGroupReader,
} from '@lakegrep/parquet/internal';
import type { Build, TimedFile } from './build.js';
import type { Entries } from './entry-ids.js';

/** A task's last block may be small, so a task should span many blocks. */
const TASK_BYTES = 4 << 20;

interface SigningTask {
  readonly fileId: string;
  readonly parquet: ParquetFile;
  readonly leaf: TextLeaf;
  /** Whole pages of one row group. Absent where the file has no text in the leaf. */
  readonly part?: { readonly group: RowGroup; readonly pages: PageMap; readonly rows: RowRange };
  /** The task's share of the file's size, for reporting progress. */
  readonly weight: number;
}

/**
 * Reads the files' text leaves on all cores, yields their signed blocks in order, and adds the
 * files to `entries`.
 */
export async function* signFiles(
  build: Build,
  files: Iterable<TimedFile>,
  entries: Entries,
): AsyncGenerator<SignedBlock[]> {
  const pace = { width: TASK_WIDTH };
  const tasks = flatMapOrdered(files, pace, (file) => plan(build, file, entries));
  yield* mapOrdered(tasks, pace, async (task) => {
    const blocks = await run(build, task);
    build.onDone(task.weight);
    return blocks;
  });
}

async function* plan(
  { store, leaves: all }: Build,
  timed: TimedFile,
  entries: Entries,
): AsyncGenerator<SigningTask> {
  const { file } = timed;
  // A partition value is checked directly, and needs no blocks.
  const leaves = all.filter((leaf) => !file.constants.has(leaf.field.name));
  // Without its id the file is not cached: a build reads each byte once.
  const parquet = await ParquetFile.open(store, { ...file, id: undefined });
  const fileId = entries.add(
    timed,
    parquet,
    leaves.map(({ field }) => field),
  );
  const leafWeight = file.size / leaves.length;
  for (const leaf of leaves) {
    const column = parquet.columnsOf([leaf.field]).at(-1);
    // A default value is not stored in the file, so it has no blocks. Searches check it directly.
    if (column === undefined && leaf.field.initialDefault !== undefined) continue;
    if (column === undefined || parquet.rowCount === 0) {
      yield { fileId, parquet, leaf, weight: leafWeight };
      continue;
    }
    for (const group of parquet.rowGroups) {
      const pages = await parquet.pageMap(store, group, column);
      for (const rows of pages.cut([{ start: 0, end: group.rowCount }], () => TASK_BYTES)) {
        const weight = (leafWeight * (rows.end - rows.start)) / parquet.rowCount;
        yield { fileId, parquet, leaf, part: { group, pages, rows }, weight };
      }
    }
  }
}

async function run({ store, index, sizes }: Build, task: SigningTask): Promise<SignedBlock[]> {
  const { fileId, parquet, leaf, part } = task;
  const owner = { fileId, leafId: leafIdOf(leaf.key) };
  if (!part) {
    const rows = { start: 0, end: parquet.rowCount };
    const page = { offset: 0, firstRow: 0 };
    return [{ ...owner, rows, page, signature: EMPTY_SIGNATURE }];
  }

  const { group, pages } = part;
  const reader = new RowGroupReader(store, parquet, group, store.signal);
  try {
    const signed = await reader.sign(
      leaf,
      pages.boundaries(part.rows),
      index.manifest.tokenizer,
      sizes.block,
    );
    return signed.map(({ signature, ...rows }) => {
      const { offset, firstRow } = pages.pageOf(rows.start);
      const page = { offset, firstRow: group.firstRow + firstRow };
      return { ...owner, rows: shift(rows, group.firstRow), page, signature };
    });
  } finally {
    reader.release();
  }
}
