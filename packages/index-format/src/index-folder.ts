import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import { hasCode, listFiles, NewestFile, present } from '@lakegrep/core/internal';
import {
  decodeManifest,
  encodeManifest,
  type IndexIdentity,
  type Manifest,
  type OldEntry,
  type PagedEntry,
  type SegmentEntry,
} from './manifest.js';
import { PagedSegment } from './paged-segment.js';
import type { Segment } from './segment.js';
import { mergeOf } from './segment-merger.js';
import { type SegmentEncoder, segmentOf, type SignedFiles } from './segment-writer.js';
import { OldSegment } from './version-1/old-segment.js';

/** Manifests sort after segments, so that a listing from here on shows manifests alone. */
const MANIFEST_PREFIX = 'version-';
const MANIFEST_NAME = /^version-\d{20}\.bin$/;

/** The newest state of an index's folder. */
export interface Head {
  /** The highest manifest number, or 0 in an empty folder. */
  readonly version: number;
  /** Undefined if there is no index: it was dropped, never made, or no manifest can be read. */
  readonly manifest: Manifest | undefined;
  /** Why the newest manifest cannot be used. `manifest` is then an older one, if any is whole. */
  readonly damage?: LakegrepError;
}

/** Plain data, so that another machine can do it: a conversion from format 1, or a merge. */
export type SegmentRewrite =
  | { readonly old: OldEntry; readonly times: ReadonlyMap<string, number> }
  | {
      /** `dropped` says of each file, in their stored order, whether to leave it out. */
      readonly inputs: readonly { readonly entry: PagedEntry; readonly dropped?: Uint8Array }[];
    };

/** The files of one index. It keeps what it has read, and notices every change. */
export class IndexFolder {
  #known: { readonly newest: NewestFile; readonly head: Head } | undefined;
  readonly #segments = new Map<string, Segment>();

  constructor(readonly location: string) {}

  async head(store: Store): Promise<Head> {
    const known = this.#known;
    if (known && (await known.newest.isStillNewest(store))) return known.head;

    const files = (await listFiles(store, this.location, MANIFEST_PREFIX)).filter(isManifestFile);
    const file = files.at(-1);
    const isSame =
      known && file?.name === known.newest.file.name && file.stamp === known.newest.file.stamp;
    const head = isSame ? known.head : await this.#readHead(store, files);
    const newest = file && new NewestFile(this.location, file, nextName(head));
    this.#known = newest && !head.damage ? { newest, head } : undefined;

    const named = new Set(head.manifest?.segments.map((segment) => segment.name));
    for (const name of this.#segments.keys()) if (!named.has(name)) this.#segments.delete(name);
    return head;
  }

  /** Makes `manifest` follow `base`, or drops the index without one. False if another got there. */
  publish(store: Store, base: Head, manifest: Manifest | undefined): Promise<boolean> {
    return store.putIfAbsent(`${this.location}/${nextName(base)}`, encodeManifest(manifest));
  }

  async segment(store: Store, index: IndexIdentity, entry: SegmentEntry): Promise<Segment> {
    const segment = this.#segments.get(entry.name) ?? (await this.openAfresh(store, index, entry));
    this.#segments.set(entry.name, segment);
    return segment;
  }

  async openAfresh(store: Store, index: IndexIdentity, entry: SegmentEntry): Promise<Segment> {
    return entry.format === 2
      ? new PagedSegment(this.location, index, entry)
      : OldSegment.open(store, this.location, index, entry);
  }

  /** The segment counts for nothing until a published manifest names it. */
  writeSegment(store: Store, index: IndexIdentity, files: SignedFiles): Promise<PagedEntry> {
    return this.#write(store, index, segmentOf(files));
  }

  /** Writes a new segment from the postings of others. It counts for nothing until it is published. */
  async rewrite(
    store: Store,
    index: IndexIdentity,
    rewrite: SegmentRewrite,
    onWritten?: (bytes: number) => void,
  ): Promise<PagedEntry> {
    if ('old' in rewrite) {
      const segment = await OldSegment.open(store, this.location, index, rewrite.old);
      return this.#write(
        store,
        index,
        segmentOf(segment.signedFiles(store, rewrite.times)),
        onWritten,
      );
    }
    const inputs = rewrite.inputs.map(({ entry, dropped }) => ({
      segment: new PagedSegment(this.location, index, entry),
      dropped,
    }));
    return this.#write(store, index, mergeOf(store, inputs), onWritten);
  }

  async readManifest(store: Store, file: FileEntry): Promise<Manifest | undefined> {
    const location = `${this.location}/${file.name}`;
    return decodeManifest(await store.read(location, file.stamp), location);
  }

  async #write(
    store: Store,
    { id }: IndexIdentity,
    encode: SegmentEncoder,
    onWritten?: (bytes: number) => void,
  ): Promise<PagedEntry> {
    const name = `segment-${crypto.randomUUID()}.bin`;
    let entry: PagedEntry | undefined;
    async function* content(): AsyncGenerator<Uint8Array> {
      entry = yield* encode(id, name);
    }
    await store.putIfAbsent(`${this.location}/${name}`, reporting(content(), onWritten));
    return present(entry);
  }

  /** An older manifest is safe to fall back on: what it says of a data file never stops being true. */
  async #readHead(store: Store, files: readonly FileEntry[]): Promise<Head> {
    const version = Number(files.at(-1)?.name.slice(MANIFEST_PREFIX.length, -'.bin'.length) ?? 0);
    let damage: LakegrepError | undefined;
    for (const file of files.toReversed()) {
      try {
        return { version, manifest: await this.readManifest(store, file), damage };
      } catch (error) {
        // Only a drop removes the newest manifest.
        if (hasCode(error, 'FILE_NOT_FOUND')) break;
        if (hasCode(error, 'INDEX_UNSUPPORTED_VERSION')) {
          return { version, manifest: undefined, damage: error };
        }
        if (!hasCode(error, 'INDEX_CORRUPT')) throw error;
        damage ??= error;
      }
    }
    if (damage) {
      const detail = `Every manifest in ${this.location} is damaged. Drop the index and create it again.`;
      damage = new LakegrepError('INDEX_CORRUPT', detail, { cause: damage });
    }
    return { version, manifest: undefined, damage };
  }
}

async function* reporting(
  chunks: AsyncIterable<Uint8Array>,
  onTaken: ((bytes: number) => void) | undefined,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    yield chunk;
    onTaken?.(chunk.length);
  }
}

function nextName({ version }: Head): string {
  return `${MANIFEST_PREFIX}${String(version + 1).padStart(20, '0')}.bin`;
}

export function isManifestFile(file: FileEntry): boolean {
  return MANIFEST_NAME.test(file.name);
}
