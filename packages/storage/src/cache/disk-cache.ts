import type { ByteRange } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { download, downloadRanges, type DownloadSource } from '../remote/downloads.js';
import type { RemoteLocation } from '../remote/places.js';
import type { BucketReader } from '../remote/service.js';
import { CacheFolder } from './cache-folder.js';

/** How long a read by some credentials stands as proof that they may read the object. */
const PROOF_MS = 15 * 60_000;
const FIRST_BYTE = { offset: 0, length: 1 };

/** Some bytes of one version of an object. */
interface CacheEntry {
  readonly version: string;
  readonly bytes: Uint8Array;
}

/**
 * Keeps ranges of remote objects on a local disk. A range is served only with a proof: a record that
 * the same credentials have lately read the same version of its object. Any download gives one.
 */
export class DiskCache {
  readonly #folder: CacheFolder;

  constructor(folder: string, maxBytes: number) {
    this.#folder = new CacheFolder(folder, maxBytes);
  }

  async read(place: RemoteLocation, identity: string): Promise<Uint8Array> {
    if (!(await this.#folder.prepare())) return download(place);
    const object = [place.bucket.address, place.key, identity];
    const proofKey = await proofKeyOf(place, object);
    const key = JSON.stringify(['whole', ...object]);
    const [proof, stored] = await this.#entries([proofKey, key]);
    if (proof && isRecent(proof) && stored?.version === proof.version) return stored.bytes;

    const [version, bytes] = await withVersion(place, download);
    await this.#folder.set([
      [proofKey, encode(proofOf(version))],
      [key, encode({ version, bytes })],
    ]);
    return bytes;
  }

  async readRanges(
    place: RemoteLocation,
    ranges: readonly ByteRange[],
    identity: string,
  ): Promise<Uint8Array[]> {
    if (ranges.every(({ length }) => length === 0) || !(await this.#folder.prepare())) {
      return downloadRanges(place, ranges);
    }
    const object = [place.bucket.address, place.key, identity];
    const proofKey = await proofKeyOf(place, object);
    const keyOf = ({ offset, length }: ByteRange): string =>
      JSON.stringify(['range', ...object, offset, length]);

    const [proof, ...stored] = await this.#entries([proofKey, ...ranges.map(keyOf)]);
    const proven = proof && isRecent(proof) ? proof.version : undefined;
    const found = new Map(ranges.map((range, at) => [range, stored[at]]));
    const learnt: [string, CacheEntry][] = [];
    const fetch = async (wanted: readonly ByteRange[]): Promise<string> => {
      // Where only the proof is lacking, one byte gives it.
      const asked = wanted.some(({ length }) => length > 0) ? wanted : [...wanted, FIRST_BYTE];
      const [version, pieces] = await withVersion(place, (from) => downloadRanges(from, asked));
      for (const [at, range] of wanted.entries()) {
        const entry = { version, bytes: present(pieces[at]) };
        found.set(range, entry);
        learnt.push([keyOf(range), entry]);
      }
      return version;
    };

    const lacking = ranges.filter((range) => !found.get(range));
    const version = proven !== undefined && lacking.length === 0 ? proven : await fetch(lacking);
    const outdated = ranges.filter((range) => found.get(range)?.version !== version);
    if (outdated.length > 0) await fetch(outdated);
    if (version !== proven) learnt.unshift([proofKey, proofOf(version)]);
    await this.#folder.set(learnt.map(([key, entry]) => [key, encode(entry)]));
    return ranges.map((range) => present(found.get(range)).bytes);
  }

  #entries(keys: readonly string[]): Promise<(CacheEntry | undefined)[]> {
    return Promise.all(keys.map((key) => this.#folder.get(key).then(decode)));
  }
}

async function proofKeyOf(place: RemoteLocation, object: readonly string[]): Promise<string> {
  const caller = await place.request(async () => place.bucket.caller());
  return JSON.stringify(['proof', ...object, caller]);
}

/** Also gives the version of the object that `read` was sent. */
async function withVersion<T>(
  place: RemoteLocation,
  read: (source: DownloadSource) => Promise<T>,
): Promise<[version: string, T]> {
  const versions = new Set<string | undefined>();
  const get: BucketReader['get'] = async (...request) => {
    const answer = await place.bucket.get(...request);
    versions.add(answer.version);
    return answer;
  };
  const result = await read({ ...place, bucket: { get } });
  // Bytes of an object that was replaced meanwhile match no later version.
  return [[...versions].join(), result];
}

/** A proof's bytes are its time. */
function proofOf(version: string): CacheEntry {
  return { version, bytes: Buffer.from(String(Date.now())) };
}

function isRecent(proof: CacheEntry): boolean {
  const age = Date.now() - Number(Buffer.from(proof.bytes).toString());
  return age >= 0 && age < PROOF_MS;
}

/** The version comes from a header, so it holds no line break. */
function encode({ version, bytes }: CacheEntry): Uint8Array {
  return Buffer.concat([Buffer.from(`${version}\n`), bytes]);
}

function decode(content: Buffer | undefined): CacheEntry | undefined {
  if (!content) return undefined;
  const end = content.indexOf('\n');
  // A copy, so that the bytes are aligned as a download's are.
  const bytes = new Uint8Array(content.subarray(end + 1));
  return { version: content.toString('utf8', 0, end), bytes };
}
