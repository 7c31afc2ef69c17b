import type { Store } from '@lakegrep/core';
import type { AddFile, FileAction, RemoveFile } from '../actions.js';
import type { ColumnFilter } from './column-filter.js';
import { addsIn, type FileChanges, fileKey } from './file-changes.js';
import type { OpenCheckpoint } from './open-checkpoint.js';

/**
 * A version's files: a checkpoint, which is read on demand, and a chain of the changes since.
 * A later version only adds a link, so it shares all the rest.
 */
export class LiveFiles {
  /** The first link, which has no changes. */
  readonly origin: LiveFiles;
  /** How many changes the chain holds. */
  readonly changeCount: number;
  readonly #depth: number;

  static at(table: string, checkpoint: OpenCheckpoint | undefined): LiveFiles {
    return new LiveFiles(table, checkpoint, undefined, new Map(), 0);
  }

  private constructor(
    private readonly table: string,
    private readonly checkpoint: OpenCheckpoint | undefined,
    private readonly parent: LiveFiles | undefined,
    private readonly changes: FileChanges,
    /** How many more files there are than at the checkpoint. */
    readonly growth: number,
  ) {
    this.origin = parent?.origin ?? this;
    this.changeCount = (parent?.changeCount ?? 0) + changes.size;
    this.#depth = parent ? parent.#depth + 1 : 0;
  }

  after(changes: FileChanges, growth: number): LiveFiles {
    if (changes.size === 0) return this;
    return new LiveFiles(this.table, this.checkpoint, this, changes, this.growth + growth);
  }

  /**
   * Estimates the number of files, usually exactly. It reads no paths, and so assumes that each
   * commit removes only files that were present and adds only files that were not.
   */
  async count(store: Store): Promise<number> {
    return ((await this.checkpoint?.fileCount(store)) ?? 0) + this.growth;
  }

  /** Streams the files in batches, in no order. Files that the filter rules out may be omitted. */
  async *adds(store: Store, filter?: ColumnFilter): AsyncGenerator<AddFile[]> {
    const changes = this.#changesAfter(this.origin);
    for await (const adds of this.checkpoint?.adds(store, filter) ?? [])
      yield this.#unchanged(adds, changes);
    yield addsIn(changes);
  }

  /** The removed files that the log still records. */
  async *tombstones(store: Store): AsyncGenerator<RemoveFile[]> {
    const changes = this.#changesAfter(this.origin);
    for await (const removes of this.checkpoint?.tombstones(store) ?? [])
      yield this.#unchanged(removes, changes);
    yield [...changes.values()].flatMap(({ remove }) => remove ?? []);
  }

  /**
   * Returns the changes that turn the files of `other` into these, or undefined if that needs the
   * checkpoint.
   */
  changesSince(other: LiveFiles): FileChanges | undefined {
    if (other.origin !== this.origin) return undefined;
    const fork = LiveFiles.#forkOf(this, other);
    const changes = this.#changesAfter(fork);
    // A commit that was staged is read again once it is in the log, so chains can fork.
    const isRedone = [...other.#changesAfter(fork).keys()].every((key) => changes.has(key));
    return isRedone ? changes : undefined;
  }

  static #forkOf(one: LiveFiles, other: LiveFiles): LiveFiles {
    while (one !== other) {
      if (one.#depth >= other.#depth) one = one.parent ?? one;
      else other = other.parent ?? other;
    }
    return one;
  }

  #changesAfter(ancestor: LiveFiles): FileChanges {
    const links: LiveFiles[] = this === ancestor ? [] : [this];
    // The loop also reaches the links that it appends.
    for (const { parent } of links) if (parent && parent !== ancestor) links.push(parent);
    if (links.length === 1) return this.changes;
    return new Map(links.reverse().flatMap(({ changes }) => [...changes]));
  }

  #unchanged<T extends FileAction>(files: T[], changes: FileChanges): T[] {
    if (changes.size === 0) return files;
    return files.filter((file) => !changes.has(fileKey(this.table, file)));
  }
}
