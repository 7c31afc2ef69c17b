import { randomUUID } from 'node:crypto';
import { type FileEntry, LakegrepError, type Store } from '@lakegrep/core';
import { hasCode, listFiles } from '@lakegrep/core/internal';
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
  #known: { readonly file: FileEntry; readonly head: Head } | undefined;
  readonly #segments = new Map<string, Segment>();

  constructor(readonly location: string) {}

  async head(store: Store): Promise<Head> {
    const known = this.#known;
    if (known) {
      const newest = (await this.#manifestFiles(store, known.file.name)).at(-1);
      if (newest?.name === known.file.name && newest.stamp === known.file.stamp) return known.head;
    }
    const files = await this.#manifestFiles(store, MANIFEST_PREFIX);
    const head = await this.#readHead(store, files);
    const file = files.at(-1);
    this.#known = file && !head.damage ? { file, head } : undefined;

    const named = new Set(head.manifest?.segments.map((segment) => segment.name));
    for (const name of this.#segments.keys()) if (!named.has(name)) this.#segments.delete(name);
    return head;
  }

  /** Makes `manifest` follow `base`, or drops the index without one. False if another got there. */
  publish(store: Store, base: Head, manifest: Manifest | undefined): Promise<boolean> {
    const name = `${MANIFEST_PREFIX}${String(base.version + 1).padStart(20, '0')}.bin`;
    return store.putIfAbsent(`${this.location}/${name}`, encodeManifest(manifest));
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
    manifest: Manifest,
    fileIds: readonly string[],
    blocks: AsyncIterable<readonly SignedBlock[]>,
  ): Promise<SegmentEntry> {
    const name = `segment-${randomUUID()}.bin`;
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

  async #manifestFiles(store: Store, from: string): Promise<FileEntry[]> {
    return (await listFiles(store, this.location, from)).filter(isManifestFile);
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

export function isManifestFile(file: FileEntry): boolean {
  return MANIFEST_NAME.test(file.name);
}
