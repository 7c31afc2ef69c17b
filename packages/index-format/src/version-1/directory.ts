import { json } from '@lakegrep/core/internal';
import { type Block, leafIdOf, MAX_SLOT_BITS, MIN_SLOT_BITS } from '../block.js';
import { unseal } from '../envelope.js';
import { parseKey } from '../manifest.js';

/** One Roaring container holds this many bits, and a page is at most one container. */
const PAGE_BITS = 2 ** 16;

/** Blocks that have the same number of slots, and where their postings lie. */
export interface SectionLayout {
  readonly slotBits: number;
  readonly slotsPerPage: number;
  readonly offset: number;
  readonly pageLengths: readonly number[];
  readonly blocks: readonly Block[];
}

/** The table of contents at the end of a segment. */
export interface OldDirectory {
  readonly indexId: string;
  /** The Unicode tables that folded and split its text. */
  readonly unicode: string;
  readonly fileIds: readonly string[];
  readonly sections: readonly SectionLayout[];
}

/** `postingsEnd` is the directory's own offset, which no page may pass. */
export function decodeDirectory(
  bytes: Uint8Array,
  location: string,
  postingsEnd: number,
): OldDirectory {
  return unseal('LKGRPDIR', bytes, location, (stored) => {
    const fileIds = json.list(stored.files, 'files', json.text);
    const leafIds = json.list(stored.leaves, 'leaves', parseKey).map(leafIdOf);
    const block = (value: unknown): Block => parseBlock(value, fileIds, leafIds);
    return {
      indexId: json.text(stored.indexId, 'indexId'),
      unicode: json.text(stored.unicode, 'unicode'),
      fileIds,
      sections: json.list(stored.sections, 'sections', (section) =>
        parseSection(json.object(section, 'a section'), block, postingsEnd),
      ),
    };
  });
}

function parseSection(
  stored: json.JsonObject,
  block: json.JsonCheck<Block>,
  postingsEnd: number,
): SectionLayout {
  const slotBits = json.count(stored.slotBits, 'slotBits');
  const slotsPerPage = json.count(stored.slotsPerPage, 'slotsPerPage');
  const offset = json.count(stored.offset, 'offset');
  const pageLengths = json.counts(stored.pageLengths, 'pageLengths');
  const blocks = json.list(stored.blocks, 'blocks', block);
  const isSound =
    slotBits >= MIN_SLOT_BITS &&
    slotBits <= MAX_SLOT_BITS &&
    slotsPerPage * Math.max(blocks.length, 1) <= PAGE_BITS &&
    pageLengths.length === Math.ceil(2 ** slotBits / slotsPerPage) &&
    pageLengths.reduce((end, length) => end + length, offset) <= postingsEnd;
  if (!isSound) throw new json.ShapeError("a section's layout", 'possible');
  return { slotBits, slotsPerPage, offset, pageLengths, blocks };
}

function parseBlock(value: unknown, fileIds: string[], leafIds: string[]): Block {
  const numbers = json.counts(value, 'a block');
  const {
    0: file = -1,
    1: leaf = -1,
    2: start = 0,
    3: count = 0,
    4: skipped = 0,
    5: offset,
  } = numbers;
  const fileId = fileIds[file];
  const leafId = leafIds[leaf];
  if (fileId === undefined || leafId === undefined || offset === undefined) {
    throw new json.ShapeError('a block', 'whole');
  }
  const rows = { start, end: start + count };
  return { fileId, leafId, rows, page: { offset, firstRow: start - skipped } };
}
