import type { LongCallOptions, Snapshot } from '@lakegrep/core';
import { hasCode, sum } from '@lakegrep/core/internal';
import {
  type Manifest,
  NO_TIME,
  type OldEntry,
  type PagedEntry,
  type SegmentRewrite,
  type SegmentEntry,
} from '@lakegrep/index-format/internal';
import { CLUSTER, type Clustered } from '../cluster/cluster.js';
import type { MeteredStore } from '../metered-store.js';
import { entryIds } from './entry-ids.js';
import { fileBatches } from './file-batches.js';
import { chooseTimeKey, timesBy } from './file-times.js';
import { openSegments } from './index-root.js';
import { droppedShare, dueMerges, mergeInputs, type MergeLimits } from './merge-policy.js';
import type { Publisher } from './publisher.js';

/**
 * Replaces an index's segments by new ones, from their postings alone. It takes no lock: each
 * replacement is published by itself, and one that another writer has overtaken is thrown away.
 */
export class Rewriter {
  /** The names of the segments that it has published. */
  readonly written = new Set<string>();
  /** The inputs of the rewrites that it has started and not finished. */
  unread: readonly SegmentEntry[] = [];

  constructor(
    private readonly store: MeteredStore,
    private readonly index: Publisher,
    private readonly options: LongCallOptions & Clustered,
  ) {}

  /** Writes the segments of format 1 anew. Their files take their times from the table. */
  async convert(snapshot: Snapshot): Promise<void> {
    const { store } = this;
    const { folder, manifest } = this.index;
    const segments = manifest.segments.filter((entry) => entry.format === undefined);
    if (segments.length === 0) return;

    const { timeKey, timesById } = await timesOfFiles(manifest, snapshot);
    const rewrites: SegmentRewrite[] = [];
    // One that is damaged is left for the refresh to drop.
    const old = { folder, manifest: { ...manifest, segments } };
    for (const segment of await openSegments(store, old, () => undefined)) {
      const { files } = await segment.listing(store);
      const times = new Map(files.map(({ id }) => [id, timesById.get(id) ?? NO_TIME]));
      rewrites.push({ old: segment.entry as OldEntry, times });
    }
    await this.#run('Converting', rewrites, timeKey);
  }

  /** Merges until no merge is due. `dropped` has, by a segment's name, the entries to leave out. */
  async merge(limits: MergeLimits, dropped?: ReadonlyMap<string, Uint8Array>): Promise<void> {
    const { index } = this;
    const empty = mergeInputs(index.manifest, dropped).filter((input) => droppedShare(input) === 1);
    if (empty.length > 0) await index.remove(empty.map(({ entry }) => entry));

    for (;;) {
      const merges = dueMerges(mergeInputs(index.manifest, dropped), limits);
      if (merges.length === 0) return;
      await this.#run(
        'Merging',
        merges.map((inputs) => ({ inputs })),
      );
    }
  }

  async #run(
    stage: string,
    rewrites: SegmentRewrite[],
    timeKey?: Manifest['timeKey'],
  ): Promise<void> {
    const { store, index, options } = this;
    this.unread = rewrites.flatMap(inputsOf);
    const totalBytes = sum(this.unread, ({ size }) => size);
    let doneBytes = 0;
    const report = (bytes: number): void =>
      options.onProgress?.({
        stage,
        doneBytes: Math.min((doneBytes += bytes), totalBytes),
        totalBytes,
      });

    for await (const [rewrite, entry] of this.#written(rewrites, report)) {
      const inputs = inputsOf(rewrite);
      this.unread = this.unread.filter(({ name }) => !inputs.some((each) => each.name === name));
      const isPublished = await index.replace(inputs, entry, timeKey);
      if (isPublished) this.written.add(entry.name);
      // Others wait for a later refresh, since searches may be reading them. But a search of an
      // unfinished index expects to scan, and a new index should not take twice its room.
      const unused = isPublished ? (index.manifest.unfinished ? inputs : []) : [entry];
      for (const { name } of unused) await store.delete(`${index.folder.location}/${name}`);
    }
  }

  async *#written(
    rewrites: readonly SegmentRewrite[],
    report: (bytes: number) => void,
  ): AsyncGenerator<readonly [SegmentRewrite, PagedEntry]> {
    const { store, index, options } = this;
    const cluster = options[CLUSTER];
    if (cluster) {
      const { rewriteOn } = await import('../cluster/cluster-build.js');
      for await (const done of rewriteOn(cluster, { store, index }, rewrites)) {
        report(sum(inputsOf(done[0]), ({ size }) => size));
        yield done;
      }
      return;
    }
    for (const rewrite of rewrites) {
      if (!(await index.has(inputsOf(rewrite)))) continue;
      const entry = await index.folder
        .rewrite(store, index.manifest, rewrite, report)
        .catch(async (error: unknown) => {
          // Another writer may have merged the inputs, and removed them.
          if (!hasCode(error, 'INDEX_CORRUPT') || (await index.has(inputsOf(rewrite)))) throw error;
        });
      if (entry) yield [rewrite, entry];
    }
  }
}

/** The time of each of the table's files, by every id under which the index may list it. */
async function timesOfFiles(
  manifest: Manifest,
  snapshot: Snapshot,
): Promise<{ timeKey: Manifest['timeKey']; timesById: Map<string, number> }> {
  const timesById = new Map<string, number>();
  const idsOf = entryIds(manifest, snapshot.schema);
  let { timeKey } = manifest;
  for await (const files of fileBatches(snapshot)) {
    timeKey ??= files[0] && chooseTimeKey(snapshot.schema, files[0]);
    const timeOf = timesBy({ timeKey }, snapshot.schema);
    if (!timeOf) continue;
    for (const file of files) for (const id of idsOf(file)) timesById.set(id, timeOf(file));
  }
  return { timeKey, timesById };
}

function inputsOf(rewrite: SegmentRewrite): SegmentEntry[] {
  return 'old' in rewrite ? [rewrite.old] : rewrite.inputs.map(({ entry }) => entry);
}
