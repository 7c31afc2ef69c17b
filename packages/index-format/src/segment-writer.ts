import { groupBy, mapOrdered, present } from '@lakegrep/core/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { Block, SignedBlock } from './block.js';
import { encodeDirectory } from './directory-writer.js';
import { stamp } from './envelope.js';
import { byTime } from './file-times.js';
import {
  type Group,
  groupFor,
  SegmentLayout,
  planSections,
  rowSteps,
  type Section,
} from './layout.js';
import { Leaves, type NumberedBlock, recordsOf } from './listed-file.js';
import type { PagedEntry } from './manifest.js';
import { sealPages } from './pages.js';

/**
 * Signatures wait in memory until they reach this size, which bounds a build's memory. It is
 * enough for a whole segment of typical logs.
 */
const FLUSH_BYTES = 128 << 20;
const FLUSH_BLOCKS = 1 << 16;
const BYTES_IN_A_CALL = 4 << 20;

/** Encodes a segment as a stream, and then gives its entry. */
export type SegmentEncoder = (
  indexId: string,
  name: string,
) => AsyncGenerator<Uint8Array, PagedEntry>;

/** What a new segment is made from. */
export interface SignedFiles {
  /** By id, each file's time. A file must be here before the first of its blocks comes. */
  readonly times: ReadonlyMap<string, number>;
  /** They may come in any order. */
  readonly blocks: AsyncIterable<readonly SignedBlock[]>;
  /** The Unicode tables that signed them, if those are not this program's. */
  readonly unicode?: string;
}

export function segmentOf({ times, blocks, unicode }: SignedFiles): SegmentEncoder {
  return async function* (indexId, name) {
    yield stamp('LKGRPSEG');
    const layout = new SegmentLayout();
    const numbered: (Block & NumberedBlock)[] = [];
    for await (const held of inMemory(blocks)) {
      const timed = held.map((block) => ({ block, time: present(times.get(block.fileId)) }));
      const ordered = timed.sort(byTime).map(({ block }) => block);
      yield* encodeSections(layout, ordered, numbered);
    }

    const leaves = new Leaves();
    const starts = new Set(
      layout.sections.flatMap(({ groups }) => groups.map(({ first }) => first)),
    );
    const records = recordsOf(times, numbered, leaves, (number) => starts.has(number)).sort(byTime);
    const place = yield* encodeDirectory(layout.end, { indexId, name, leaves }, records);
    const sections = layout.shapes;
    return { name, format: 2, unicode: unicode ?? native.unicodeVersion(), sections, ...place };
  };
}

/** Gathers as many blocks as may be held at once. It empties each list once that has been used. */
async function* inMemory(blocks: SignedFiles['blocks']): AsyncGenerator<SignedBlock[]> {
  const held: SignedBlock[] = [];
  let bytes = 0;
  for await (const batch of blocks) {
    for (const block of batch) {
      held.push(block);
      bytes += block.signature.length;
      if (bytes < FLUSH_BYTES && held.length < FLUSH_BLOCKS) continue;
      yield held;
      held.length = bytes = 0;
    }
  }
  yield held;
}

/** Adds sections for the blocks to `layout`, and the blocks without their signatures to `numbered`. */
async function* encodeSections(
  layout: SegmentLayout,
  blocks: readonly SignedBlock[],
  numbered: (Block & NumberedBlock)[],
): AsyncGenerator<Uint8Array> {
  const slotBitsOf = ({ signature }: SignedBlock): number => Math.log2(8 * signature.length);
  const bySize = groupBy(blocks, slotBitsOf);
  const counts = new Map([...bySize].map(([slotBits, { length }]) => [slotBits, length]));
  const sections = planSections(counts).map((shape) => layout.add(shape));
  const members = groupBy(blocks, (block) => groupFor(sections, slotBitsOf(block)));

  for (const [{ first }, own] of members) {
    for (const [at, { fileId, leafId, rows, page }] of own.entries()) {
      numbered.push({ fileId, leafId, rows, page, number: first + at });
    }
  }
  for (const section of sections) {
    const columns = section.groups.flatMap((group) =>
      columnsOf(section, group, present(members.get(group))),
    );
    const steps = rowSteps(section, section.width, BYTES_IN_A_CALL);
    yield* sealPages(
      mapOrdered(steps, { width: 3 }, ({ start, end }) => native.packPostings(columns, start, end)),
    );
  }
}

/** A signature with fewer slots than its group has is repeated to fit. */
function columnsOf({ rowBits }: Section, { lanes }: Group, blocks: SignedBlock[]): Uint8Array[] {
  const laneBytes = 2 ** rowBits / 8;
  const laneOf = (lane: number): Uint8Array[] =>
    blocks.map(({ signature }) => {
      const start = (lane * laneBytes) % signature.length;
      return signature.subarray(start, start + laneBytes);
    });
  return Array.from({ length: lanes }, (_, lane) => laneOf(lane)).flat();
}
