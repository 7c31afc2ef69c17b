// The three kinds of page in a segment's directory. Each is deflated JSON with a checksum.
import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import type { ByteRange } from '@lakegrep/core';
import { asBuffer, json, present } from '@lakegrep/core/internal';
import { leafIdOf } from './block.js';
import { type FileRecord, Leaves, RUN_NUMBERS, runsIn } from './listed-file.js';
import { parseKey } from './manifest.js';
import { parseStoredTime, parseTimeSpan, type TimeSpan } from './file-times.js';

const CHECKSUM_BYTES = 4;
/** Limits how far a damaged page can inflate. */
const MAX_INFLATED_BYTES = 256 << 20;

/** The last page. */
export interface Contents {
  readonly indexId: string;
  /** The segment's own name. */
  readonly name: string;
  readonly leaves: Leaves;
  readonly filePages: readonly (ByteRange & { readonly times: TimeSpan })[];
}

export interface FilePage {
  readonly files: readonly FileRecord[];
  /** Each block page holds the blocks of the next `files` files. */
  readonly blockPages: readonly (ByteRange & { readonly files: number })[];
}

/** The `blocks` of each file in the page. */
export type BlockPage = readonly (readonly number[])[];

export function encodeContents({ leaves, ...rest }: Contents): Uint8Array {
  return encode({ ...rest, leaves: leaves.ids.map((id): unknown => JSON.parse(id)) });
}

export function decodeContents(bytes: Uint8Array): Contents {
  const stored = decode(bytes);
  return {
    indexId: json.text(stored.indexId, 'indexId'),
    name: json.text(stored.name, 'name'),
    leaves: new Leaves(json.list(stored.leaves, 'leaves', parseKey).map(leafIdOf)),
    filePages: json.list(stored.filePages, 'filePages', json.object).map((page) => ({
      ...parseRange(page),
      times: parseTimeSpan(page.times, 'times'),
    })),
  };
}

export function encodeFilePage({ files, blockPages }: FilePage): Uint8Array {
  return encode({
    ids: files.map(({ id }) => id),
    times: files.map(({ time }) => time),
    runs: files.map(({ runs }) => runs),
    blockPages,
  });
}

export function decodeFilePage(bytes: Uint8Array, leafCount: number, blockCount: number): FilePage {
  const stored = decode(bytes);
  const ids = json.list(stored.ids, 'ids', json.text);
  const times = json.list(stored.times, 'times', parseStoredTime);
  const runs = json.list(stored.runs, 'runs', json.counts);
  const areSound = (numbers: readonly number[]): boolean =>
    numbers.length % RUN_NUMBERS === 0 &&
    runsIn(numbers).every(
      ({ leaf, first, count }, at, all) =>
        leaf < leafCount && leaf >= (all[at - 1]?.leaf ?? 0) && first + count <= blockCount,
    );
  if (times.length !== ids.length || runs.length !== ids.length || !runs.every(areSound)) {
    throw new json.ShapeError('a page of files', 'valid');
  }
  return {
    files: ids.map((id, at) => ({ id, time: present(times[at]), runs: present(runs[at]) })),
    blockPages: json.list(stored.blockPages, 'blockPages', json.object).map((page) => ({
      ...parseRange(page),
      files: json.count(page.files, 'files'),
    })),
  };
}

export function encodeBlockPage(blocks: BlockPage): Uint8Array {
  return encode({ blocks });
}

export function decodeBlockPage(bytes: Uint8Array): BlockPage {
  return json.list(decode(bytes).blocks, 'blocks', json.counts);
}

function parseRange(page: json.JsonObject): ByteRange {
  return { offset: json.count(page.offset, 'offset'), length: json.count(page.length, 'length') };
}

function encode(value: object): Uint8Array {
  const deflated = deflateRawSync(JSON.stringify(value));
  const page = Buffer.concat([deflated], deflated.length + CHECKSUM_BYTES);
  page.writeUInt32LE(crc32(deflated), deflated.length);
  return page;
}

function decode(bytes: Uint8Array): json.JsonObject {
  const page = asBuffer(bytes);
  const deflated = page.subarray(0, -CHECKSUM_BYTES);
  if (deflated.length === 0 || crc32(deflated) !== page.readUInt32LE(deflated.length)) {
    throw new Error('a page of its directory fails its checksum');
  }
  try {
    const text = inflateRawSync(deflated, { maxOutputLength: MAX_INFLATED_BYTES }).toString();
    return json.object(JSON.parse(text), 'a page');
  } catch (cause) {
    throw new Error('a page of its directory cannot be decoded', { cause });
  }
}
