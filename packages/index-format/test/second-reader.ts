// A reader written from docs/index-format.md alone. It keeps that page, and the format, honest.
import assert from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import { crc32, inflateRawSync } from 'node:zlib';

const A = 0x9e3779b97f4a7c15n;
const B = 0xc2b2ae3d27d4eb4fn;
const u64 = (value) => BigInt.asUintN(64, value);
const littleEndian = (bytes) =>
  bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);

function checked(bytes, initial = 0) {
  assert.equal(crc32(bytes.subarray(0, -4), initial), bytes.readUInt32LE(bytes.length - 4));
  return bytes.subarray(0, -4);
}

function envelope(magic, bytes) {
  assert.equal(bytes.toString('latin1', 0, 8), magic);
  assert([1, 2].includes(bytes.readUInt32LE(8)));
  return JSON.parse(checked(bytes).subarray(12));
}

/** A bitmap of values below 65,536 has at most one container. */
function roaringHas(bitmap, value) {
  assert.equal(bitmap.readUInt32LE(0), 12346, 'lakegrep writes no run containers');
  if (bitmap.readUInt32LE(4) === 0) return false;
  const count = bitmap.readUInt16LE(10) + 1;
  const data = bitmap.subarray(16);
  if (count > 4096) return Boolean((data[value >> 3] >> (value & 7)) & 1);
  return Array.from({ length: count }, (_, at) => data.readUInt16LE(2 * at)).includes(value);
}

function fold(text) {
  const each = (input, map) => [...input].map(map).join('');
  const lower = (input) => each(input, (c) => c.toLowerCase()).replaceAll('ς', 'σ');
  return lower(each(lower(text), (c) => c.toUpperCase()));
}

function gramHashes(folded, size) {
  const bytes = Buffer.from(folded);
  const runs = (n) =>
    Array.from({ length: Math.max(0, bytes.length - n + 1) }, (_, at) =>
      bytes.subarray(at, at + n),
    );
  const hash = (gram, x, y) =>
    u64(littleEndian(gram.subarray(0, 5)) * x + littleEndian(gram.subarray(5)) * y) >> 40n;
  const numeric =
    size < 9 ? runs(9).filter((gram) => /^[0-9.]+$/.test(gram.toString('latin1'))) : [];
  return [
    ...[...runs(size), ...numeric].map((gram) => hash(gram, A, B)),
    ...numeric.map((gram) => hash(gram, B, A)),
  ];
}

function wordHashes(folded, minLength, wholeWord) {
  const words = [...folded.matchAll(/[\p{L}\p{M}]+/gu)]
    .filter(({ 0: word, index }) => wholeWord || (index > 0 && index + word.length < folded.length))
    .filter(([word]) => [...word].length >= minLength);
  return words.flatMap(([word]) => {
    let state = Buffer.from(word).reduce((s, byte) => u64((s ^ BigInt(byte)) * A), 0n);
    return Array.from({ length: 6 }, () => (state = u64((state ^ (state >> 32n)) * B)) >> 40n);
  });
}

/** The blocks of a leaf that may hold the needle, or undefined if the index says nothing. */
export function candidateBlocks(folder, key, { text, wholeWord }) {
  const { id, tokenizer, segments } = manifestIn(folder);
  const hashes =
    tokenizer.tokenizer === 'ngram'
      ? gramHashes(fold(text), tokenizer.ngramSize)
      : wordHashes(fold(text), tokenizer.minTokenLength, wholeWord);
  if (hashes.length === 0) return undefined;

  return segments.flatMap((entry) => {
    const bytes = readFileSync(`${folder}/${entry.name}`);
    const blocks =
      entry.format === 2 ? blocksOfFormat2(bytes, entry, id) : blocksOfFormat1(bytes, entry, id);
    return blocks
      .filter(
        ({ leaf, has }) => `${leaf}` === `${key}` && hashes.every((hash) => has(Number(hash))),
      )
      .map(({ fileId, start, end }) => ({ fileId, start, end }));
  });
}

export function manifestIn(folder) {
  const newest = readdirSync(folder)
    .filter((name) => name.startsWith('version-'))
    .sort()
    .at(-1);
  return envelope('LKGRPMAN', readFileSync(`${folder}/${newest}`));
}

/** For each block by its number, a test of whether it has a hash. */
function postingsOf(bytes, sections) {
  let end = 12;
  return sections.flatMap(({ rowBits, groups }) => {
    const columns = groups.map(([slotBits, count]) => 2 ** (slotBits - rowBits) * count);
    const width = columns.reduce((sum, each) => sum + each);
    const pages = [];
    for (let left = (2 ** rowBits * width) / 8; left > 0; left -= 4096) {
      const page = bytes.subarray(end, (end += Math.min(left, 4096) + 4));
      pages.push(checked(page, pages.length));
    }
    const matrix = Buffer.concat(pages);
    return groups.flatMap(([slotBits, count], group) => {
      const column = columns.slice(0, group).reduce((sum, each) => sum + each, 0);
      return Array.from({ length: count }, (_, block) => (hash) => {
        const lane = Math.floor(hash / 2 ** rowBits) % 2 ** (slotBits - rowBits);
        const bit = (hash % 2 ** rowBits) * width + column + lane * count + block;
        return Boolean((matrix[Math.floor(bit / 8)] >> (bit % 8)) & 1);
      });
    });
  });
}

function blocksOfFormat2(bytes, { name, sections, size, contentsOffset }, id) {
  assert.equal(bytes.toString('latin1', 0, 12), 'LKGRPSEG\x02\0\0\0');
  const pageAt = ({ offset, length }) =>
    JSON.parse(inflateRawSync(checked(bytes.subarray(offset, offset + length))));
  const contents = pageAt({ offset: contentsOffset, length: size - contentsOffset });
  assert.deepEqual([contents.indexId, contents.name], [id, name]);
  const postings = postingsOf(bytes, sections);

  return contents.filePages.map(pageAt).flatMap(({ ids, runs, blockPages }) => {
    const rows = blockPages.flatMap((page) => pageAt(page).blocks);
    return ids.flatMap((fileId, file) => {
      const blocks = [];
      while (runs[file].length > 0) {
        const [leaf, first, count] = runs[file].splice(0, 3);
        for (const has of postings.slice(first, first + count)) {
          const [start, length] = rows[file].splice(0, 4);
          blocks.push({ fileId, leaf: contents.leaves[leaf], start, end: start + length, has });
        }
      }
      return blocks;
    });
  });
}

function blocksOfFormat1(bytes, { size, directoryOffset }, id) {
  assert.equal(bytes.toString('latin1', 0, 12), 'LKGRPSEG\x01\0\0\0');
  const { indexId, files, leaves, sections } = envelope(
    'LKGRPDIR',
    bytes.subarray(directoryOffset, size),
  );
  assert.equal(indexId, id);

  return sections.flatMap(({ slotBits, slotsPerPage, offset, pageLengths, blocks }) =>
    blocks.map(([file, leaf, start, count], block) => {
      const has = (hash) => {
        const slot = hash % 2 ** slotBits;
        const page = Math.floor(slot / slotsPerPage);
        const from = pageLengths.slice(0, page).reduce((sum, length) => sum + length, offset);
        const bitmap = checked(bytes.subarray(from, from + pageLengths[page]));
        return roaringHas(bitmap, (slot % slotsPerPage) * blocks.length + block);
      };
      return { fileId: files[file], leaf: leaves[leaf], start, end: start + count, has };
    }),
  );
}
