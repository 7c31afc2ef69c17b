import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import { hasCode, listFiles, NewestFile } from '@lakegrep/core/internal';
import type { SignedBlock } from './block.js';
import { decodeManifest, encodeManifest, type Manifest, type SegmentEntry } from './manifest.js';
import { Segment } from './segment.js';
import { SegmentWriter } from './segment-writer.js';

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

  async segment(store: Store, manifest: Manifest, entry: SegmentEntry): Promise<Segment> {
    const cached = this.#segments.get(entry.name);
    if (cached) return cached;
    const segment = await Segment.open(store, this.location, manifest, entry);
    this.#segments.set(entry.name, segment);
    return segment;
  }

  /** The segment counts for nothing until a published manifest names it. */
  async writeSegment(
    store: Store,
    manifest: Pick<Manifest, 'id'>,
    fileIds: readonly string[],
    blocks: AsyncIterable<readonly SignedBlock[]>,
  ): Promise<SegmentEntry> {
    const name = `segment-${crypto.randomUUID()}.bin`;
    const writer = new SegmentWriter();
    await store.putIfAbsent(
      `${this.location}/${name}`,
      writer.encode(manifest.id, fileIds, blocks),
    );
    return { name, size: writer.size, directoryOffset: writer.directoryOffset };
  }

  async readManifest(store: Store, file: FileEntry): Promise<Manifest | undefined> {
    const location = `${this.location}/${file.name}`;
    return decodeManifest(await store.read(location), location);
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

function nextName({ version }: Head): string {
  return `${MANIFEST_PREFIX}${String(version + 1).padStart(20, '0')}.bin`;
}

export function isManifestFile(file: FileEntry): boolean {
  return MANIFEST_NAME.test(file.name);
}
