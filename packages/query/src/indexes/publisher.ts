import { LakegrepError, type Store } from '@lakegrep/core';
import type { IndexFolder, Manifest, SegmentEntry } from '@lakegrep/index-format/internal';
import type { BuiltSegment } from './build-segment.js';
import type { LiveIndex } from './index-root.js';

/** Changes the manifest of one index. It may race other writers and a drop. */
export class Publisher implements LiveIndex {
  readonly folder: IndexFolder;
  /** The latest manifest that this publisher has seen. */
  manifest: Manifest;

  constructor(
    private readonly store: Store,
    index: LiveIndex,
    private readonly tableId: string,
  ) {
    this.folder = index.folder;
    this.manifest = index.manifest;
  }

  async add(built: readonly BuiltSegment[], timeKey: Manifest['timeKey']): Promise<void> {
    const readings = built.flatMap((each) => Object.entries(each.readings));
    await this.#changeSegments((current) => ({
      ...current,
      timeKey: current.timeKey ?? timeKey,
      segments: [...current.segments, ...built.map(({ entry }) => entry)],
      readings:
        readings.length > 0
          ? { ...current.readings, ...Object.fromEntries(readings) }
          : current.readings,
    }));
  }

  async remove(entries: readonly SegmentEntry[]): Promise<void> {
    const gone = new Set(entries.map(({ name }) => name));
    await this.#changeSegments((current) => ({
      ...current,
      segments: current.segments.filter(({ name }) => !gone.has(name)),
    }));
  }

  /**
   * Puts `entry` in place of the `old` segments. Returns false if another writer has replaced any
   * of them.
   */
  replace(
    old: readonly SegmentEntry[],
    entry: SegmentEntry,
    timeKey?: Manifest['timeKey'],
  ): Promise<boolean> {
    const gone = new Set(old.map(({ name }) => name));
    return this.#changeSegments((current) => {
      const others = current.segments.filter(({ name }) => !gone.has(name));
      if (others.length + gone.size > current.segments.length) return undefined;
      const place = current.segments.findIndex(({ name }) => gone.has(name));
      const segments = others.toSpliced(place, 0, entry);
      return { ...current, timeKey: current.timeKey ?? timeKey, segments };
    });
  }

  /** Whether the index still has all these segments. */
  async has(entries: readonly SegmentEntry[]): Promise<boolean> {
    await this.change(() => undefined);
    const names = new Set(this.manifest.segments.map(({ name }) => name));
    return entries.every(({ name }) => names.has(name));
  }

  /**
   * Applies a change to the latest manifest, and retries if another writer publishes first. Returns
   * false if `changed` returned nothing to publish.
   */
  async change(changed: (current: Manifest) => Manifest | undefined): Promise<boolean> {
    for (;;) {
      const head = await this.folder.head(this.store);
      if (head.manifest?.id !== this.manifest.id) throw this.overtaken('dropped');
      const next = changed(head.manifest);
      if (next && !(await this.folder.publish(this.store, head, next))) continue;
      this.manifest = next ?? head.manifest;
      return next !== undefined;
    }
  }

  overtaken(how: string): LakegrepError {
    const detail = `Index ${this.manifest.name} was ${how} while it was being built. List the indexes to see which exist now.`;
    return new LakegrepError('CONCURRENT_MODIFICATION', detail);
  }

  #changeSegments(changed: (current: Manifest) => Manifest | undefined): Promise<boolean> {
    return this.change((current) => {
      if (current.tableId !== this.tableId)
        throw this.overtaken('taken over by a re-created table');
      return changed(current);
    });
  }
}
