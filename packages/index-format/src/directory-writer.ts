import type { ByteRange } from '@lakegrep/core';
import {
  type Contents,
  encodeBlockPage,
  encodeContents,
  encodeFilePage,
  type FilePage,
} from './directory-pages.js';
import { NO_TIME, type TimeSpan } from './file-times.js';
import { BLOCK_NUMBERS, type FileRecord, type FullRecord, RUN_NUMBERS } from './listed-file.js';
import type { DirectoryPlace } from './manifest.js';

/** A page ends with the file that brings it to one of these. Each is then some kilobytes. */
const BLOCKS_IN_A_PAGE = 512;
const FILES_IN_A_PAGE = 512;
const RUNS_IN_A_PAGE = 8192;

/** Encodes a directory as a stream, from `offset` on. Its result says where it lies. */
export async function* encodeDirectory(
  offset: number,
  contents: Omit<Contents, 'filePages'>,
  records: Iterable<FullRecord> | AsyncIterable<FullRecord>,
): AsyncGenerator<Uint8Array, DirectoryPlace> {
  let size = offset;
  const placed = ({ length }: Uint8Array): ByteRange => ({
    offset: (size += length) - length,
    length,
  });

  // Pages of blocks come first, so that a search can read all the others without them.
  const filePages: { bytes: Uint8Array; times: TimeSpan }[] = [];
  let fileCount = 0;
  for await (const page of inPages(records, isFullOfFiles)) {
    const blockPages: FilePage['blockPages'][number][] = [];
    for await (const files of inPages(page, isFullOfBlocks)) {
      const bytes = encodeBlockPage(files.map(({ blocks }) => blocks));
      blockPages.push({ ...placed(bytes), files: files.length });
      yield bytes;
    }
    filePages.push({ bytes: encodeFilePage({ files: page, blockPages }), times: spanOf(page) });
    fileCount += page.length;
  }

  const filesOffset = size;
  const listed = filePages.map(({ bytes, times }) => ({ ...placed(bytes), times }));
  yield* filePages.map(({ bytes }) => bytes);
  const last = encodeContents({ ...contents, filePages: listed });
  const contentsOffset = placed(last).offset;
  yield last;
  const times: TimeSpan = [listed[0]?.times[0] ?? NO_TIME, listed.at(-1)?.times[1] ?? NO_TIME];
  return { size, directoryOffset: offset, filesOffset, contentsOffset, files: fileCount, times };
}

interface PageTally {
  files: number;
  runs: number;
  blocks: number;
}

const isFullOfBlocks = ({ blocks }: PageTally): boolean => blocks >= BLOCKS_IN_A_PAGE;
const isFullOfFiles = ({ files, runs }: PageTally): boolean =>
  files >= FILES_IN_A_PAGE || runs >= RUNS_IN_A_PAGE;

async function* inPages(
  records: Iterable<FullRecord> | AsyncIterable<FullRecord>,
  isFull: (tally: PageTally) => boolean,
): AsyncGenerator<FullRecord[]> {
  let page: FullRecord[] = [];
  let tally = { files: 0, runs: 0, blocks: 0 };
  for await (const record of records) {
    tally.files = page.push(record);
    tally.runs += record.runs.length / RUN_NUMBERS;
    tally.blocks += record.blocks.length / BLOCK_NUMBERS;
    if (!isFull(tally)) continue;
    yield page;
    page = [];
    tally = { files: 0, runs: 0, blocks: 0 };
  }
  if (page.length > 0) yield page;
}

function spanOf(files: readonly FileRecord[]): TimeSpan {
  return [files[0]?.time ?? NO_TIME, files.at(-1)?.time ?? NO_TIME];
}
