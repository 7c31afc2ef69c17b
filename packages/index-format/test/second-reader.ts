// A reader written from docs/index-format.md alone. It keeps that page, and the format, honest.
import assert from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';

const [A, B] = [0x9e3779b97f4a7c15n, 0xc2b2ae3d27d4eb4fn];
const u64 = (value) => BigInt.asUintN(64, value);
const littleEndian = (bytes) =>
  bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);

function checked(bytes) {
  assert.equal(crc32(bytes.subarray(0, -4)), bytes.readUInt32LE(bytes.length - 4));
  return bytes.subarray(0, -4);
}

function envelope(magic, bytes) {
  assert.equal(bytes.toString('latin1', 0, 12), `${magic}\x01\0\0\0`);
  return JSON.parse(checked(bytes).subarray(12));
}

/** A bitmap of values below 65,536 has at most one container. */
function roaringHas(bitmap, value) {
  assert.equal(bitmap.readUInt32LE(0), 12346, 'lakegrep writes no run containers');
  if (bitmap.readUInt32LE(4) === 0) return false;
  const [count, data] = [bitmap.readUInt16LE(10) + 1, bitmap.subarray(16)];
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
  const newest = readdirSync(folder)
    .filter((name) => name.startsWith('version-'))
    .sort()
    .at(-1);
  const { id, tokenizer, segments } = envelope('LKGRPMAN', readFileSync(`${folder}/${newest}`));
  const hashes =
    tokenizer.tokenizer === 'ngram'
      ? gramHashes(fold(text), tokenizer.ngramSize)
      : wordHashes(fold(text), tokenizer.minTokenLength, wholeWord);
  if (hashes.length === 0) return undefined;

  return segments.flatMap(({ name, size, directoryOffset }) => {
    const bytes = readFileSync(`${folder}/${name}`);
    assert.equal(bytes.toString('latin1', 0, 12), 'LKGRPSEG\x01\0\0\0');
    const { indexId, files, leaves, sections } = envelope(
      'LKGRPDIR',
      bytes.subarray(directoryOffset, size),
    );
    assert.equal(indexId, id);

    return sections.flatMap(({ slotBits, slotsPerPage, offset, pageLengths, blocks }) => {
      const has = (block, hash) => {
        const slot = Number(hash) % 2 ** slotBits;
        const page = Math.floor(slot / slotsPerPage);
        const start = pageLengths.slice(0, page).reduce((sum, length) => sum + length, offset);
        const bitmap = checked(bytes.subarray(start, start + pageLengths[page]));
        return roaringHas(bitmap, (slot % slotsPerPage) * blocks.length + block);
      };
      return blocks
        .filter(
          ([, leaf], block) =>
            `${leaves[leaf]}` === `${key}` && hashes.every((hash) => has(block, hash)),
        )
        .map(([file, , start, count]) => ({ fileId: files[file], start, end: start + count }));
    });
  });
}
