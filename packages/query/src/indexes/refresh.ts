import { LakegrepError, type LongCallOptions, type Snapshot } from '@lakegrep/core';
import { hasCode, sum } from '@lakegrep/core/internal';
import {
  type IndexFolder,
  type Manifest,
  type Segment,
  type SegmentEntry,
  type SignedBlock,
  sweep,
} from '@lakegrep/index-format/internal';
import { CLUSTER, type Clustered } from '../cluster/cluster.js';
import { leavesOf, searchableColumns } from '../columns.js';
import type { MeteredStore } from '../metered-store.js';
import { buildSegment, type BuiltSegment } from './build-segment.js';
import { entryIds } from './entry-ids.js';
import { type LiveIndex, openSegments } from './index-root.js';
import { dueForMerge } from './merge-policy.js';
import { segmentBatches } from './segment-batches.js';

export interface RefreshOptions extends LongCallOptions {
  /** Also drop the entries of files that the table no longer has, and check every byte. */
  readonly full?: boolean;
}

/** How much of an index an ordinary refresh reads to look for damage. */
const CHECKED_BYTES = 256 << 20;
const GRACE_MS = 60 * 60 * 1000;

/** Brings one index up to one snapshot. It may race other refreshes, a drop, and any search. */
export class Refresh {
  readonly #folder: IndexFolder;
  #manifest: Manifest;

  constructor(
    private readonly store: MeteredStore,
    index: LiveIndex,
    private readonly snapshot: Snapshot,
    private readonly options: RefreshOptions & Clustered,
  ) {
    this.#folder = index.folder;
    this.#manifest = index.manifest;
  }

  /** Returns how many files were read and added. */
  async run(checkedBytes = this.options.full ? Infinity : CHECKED_BYTES): Promise<number> {
    try {
      return await this.#steps(checkedBytes);
    } catch (error) {
      // A drop takes files away from under a refresh, even one that is being written.
      if (!hasCode(error, 'FILE_NOT_FOUND', 'INDEX_CORRUPT')) throw error;
      const { manifest } = await this.#folder.head(this.store);
      throw manifest?.id === this.#manifest.id ? error : this.#overtaken('dropped');
    }
  }

  async #steps(checkedBytes: number): Promise<number> {
    await this.#adoptTable();
    await this.#dropUnsound(checkedBytes);
    const added = await this.#addNewFiles();
    if (this.options.full) await this.#dropDeadFiles();
    await this.#rewrite(dueForMerge(await this.#segments(), Boolean(this.options.full)));
    await sweep(this.store, this.#folder, Date.now() - GRACE_MS);
    if (this.#manifest.unfinished)
      await this.#publish((current) => ({ ...current, unfinished: undefined }));
    return added;
  }

  /** If the table was deleted and made again, nothing of the old one is kept but column names. */
  async #adoptTable(): Promise<void> {
    const { tableId, schema } = this.snapshot;
    if (this.#manifest.tableId === tableId) return;
    const columns = searchableColumns(
      schema,
      this.#manifest.columns.map((c) => c.path.join('.')),
    );
    await this.#publish((current) => ({
      ...current,
      tableId,
      columns,
      segments: [],
      readings: undefined,
    }));
  }

  /** Forgets segments that are damaged or of other Unicode tables, so their files are read anew. */
  async #dropUnsound(budget: number): Promise<void> {
    const sound = new Set<string>();
    for (const segment of shuffled(await this.#segments())) {
      try {
        if (budget > 0) await segment.verify(this.store);
        budget -= segment.entry.size;
        if (segment.hasOurUnicode) sound.add(segment.entry.name);
      } catch (error) {
        if (!hasCode(error, 'INDEX_CORRUPT')) throw error;
      }
    }
    const unsound = this.#manifest.segments.filter(({ name }) => !sound.has(name));
    const { damage } = await this.#folder.head(this.store);
    if (unsound.length > 0 || damage) await this.#replace(unsound, []);
  }

  async #addNewFiles(): Promise<number> {
    const { store, snapshot, options } = this;
    const [folder, manifest] = [this.#folder, this.#manifest];
    const { name, columns } = manifest;
    const leaves = leavesOf(snapshot.schema, columns);
    if (leaves.length === 0) {
      const detail = `The text columns of index ${name} are gone, or were made anew. Drop the index, and create it again if you need it.`;
      throw new LakegrepError('COLUMN_NOT_FOUND', detail);
    }

    const known = new Set((await this.#segments()).flatMap((segment) => [...segment.fileIds]));
    const idsOf = entryIds(this.#manifest, snapshot.schema);
    const files = snapshot.files.filter(
      (file) => !idsOf(file).some((id) => known.has(id)) && known.add(file.id),
    );
    const totalBytes = sum(files, (file) => file.size);
    let done = 0;
    const onDone = (bytes: number): void => {
      done += bytes;
      options.onProgress?.({ stage: 'Indexing', doneBytes: Math.round(done), totalBytes });
    };

    const cluster = options[CLUSTER];
    if (cluster) {
      const { buildOn } = await import('../cluster/cluster-build.js');
      const build = { store, folder, manifest, leaves, files, signal: options.signal, onDone };
      for await (const built of buildOn(cluster, build)) await this.#add(built);
    } else {
      for (const batch of segmentBatches(files)) {
        await this.#add([await buildSegment(store, folder, manifest, leaves, batch, onDone)]);
      }
    }
    return files.length;
  }

  #add(built: readonly BuiltSegment[]): Promise<void> {
    const readings = Object.fromEntries(built.flatMap((each) => Object.entries(each.readings)));
    return this.#replace(
      [],
      built.map(({ entry }) => entry),
      readings,
    );
  }

  async #dropDeadFiles(): Promise<void> {
    const { files, schema } = this.snapshot;
    const unclaimed = new Set(files.flatMap(entryIds(this.#manifest, schema)));
    for (const segment of await this.#segments()) {
      const live = [...segment.fileIds].filter((id) => unclaimed.delete(id));
      if (live.length < segment.fileIds.size) await this.#rewrite([segment], new Set(live));
    }
  }

  /** Replaces segments by one, from their postings alone. A file that two of them hold is kept once. */
  async #rewrite(segments: readonly Segment[], only?: ReadonlySet<string>): Promise<void> {
    if (segments.length === 0) return;
    const owners = new Map<string, Segment>();
    for (const segment of segments) {
      for (const id of segment.fileIds) if (only?.has(id) ?? true) owners.set(id, segment);
    }
    const { store } = this;
    async function* keptBlocks(): AsyncGenerator<SignedBlock[]> {
      for (const segment of segments) {
        for await (const blocks of segment.signedBlocks(store)) {
          yield blocks.filter(({ fileId }) => owners.get(fileId) === segment);
        }
      }
    }
    const ids = [...owners.keys()];
    const merged =
      ids.length > 0
        ? [await this.#folder.writeSegment(store, this.#manifest, ids, keptBlocks())]
        : [];
    await this.#replace(
      segments.map(({ entry }) => entry),
      merged,
    );
  }

  /** A segment that is damaged is left out. Any other failure may pass, so it must not cost one. */
  #segments(): Promise<Segment[]> {
    return openSegments(this.store, { folder: this.#folder, manifest: this.#manifest }, (error) => {
      if (error.code !== 'INDEX_CORRUPT') throw error;
    });
  }

  #replace(
    old: readonly SegmentEntry[],
    added: readonly SegmentEntry[],
    readings: Manifest['readings'] = {},
  ): Promise<void> {
    const gone = new Set(old.map(({ name }) => name));
    return this.#publish((current) => {
      if (current.tableId !== this.snapshot.tableId) throw this.#overtaken('given to a new table');
      return {
        ...current,
        segments: [...current.segments.filter((s) => !gone.has(s.name)), ...added],
        readings:
          Object.keys(readings).length > 0
            ? { ...current.readings, ...readings }
            : current.readings,
      };
    });
  }

  /** Applies a change to whatever the latest manifest is, until no other writer gets in between. */
  async #publish(change: (current: Manifest) => Manifest): Promise<void> {
    for (;;) {
      const head = await this.#folder.head(this.store);
      if (head.manifest?.id !== this.#manifest.id) throw this.#overtaken('dropped');
      const changed = change(head.manifest);
      if (await this.#folder.publish(this.store, head, changed)) {
        this.#manifest = changed;
        return;
      }
    }
  }

  #overtaken(how: string): LakegrepError {
    const detail = `Index ${this.#manifest.name} was ${how} while it was being built. List the indexes to see what there is now.`;
    return new LakegrepError('CONCURRENT_MODIFICATION', detail);
  }
}

/** So that in time, refreshes check all of an index that is too large for one of them. */
function shuffled<T>(items: readonly T[]): T[] {
  const keyed = items.map((item) => ({ item, key: Math.random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}
