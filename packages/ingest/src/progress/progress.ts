import { randomInt } from 'node:crypto';
import { LakegrepError, type Store } from '@lakegrep/core';
import { hasCode, listFiles, reasonOf } from '@lakegrep/core/internal';
import {
  type ApplicationRecord,
  conflict,
  LOAD_PROGRESS,
  parseRetention,
  RETENTION,
  type TableTransaction,
  type TableWriter,
} from '@lakegrep/core/internal/formats';
import { Bookmarks, type Marks } from './bookmarks.js';
import {
  isTimeToLook,
  joined,
  type LayerContent,
  seenNow,
  withoutGoneFiles,
} from './gone-files.js';
import * as layers from './layer.js';

const APPLICATION = 'lakegrep.load';

/** Clears the load progress of a table that is being replaced, so that everything can be loaded again. */
export function forgetLoads(tx: TableTransaction): void {
  const id = idAt(tx.applicationRecord(APPLICATION));
  if (!layers.isEmpty(id)) tx.once(APPLICATION, layers.emptyAfter(id));
}

/**
 * Records what has been loaded into a table. The record is a stack of layer files beside the log,
 * which keeps the log small. A `txn` action names the top layer. That action is in the same commit
 * as the rows, and every engine preserves it.
 */
export class LoadProgress {
  /** The layers of the last stack that was read. */
  #known: readonly layers.Layer[] = [];

  constructor(
    private readonly store: Store,
    private readonly table: string,
    private readonly writer: TableWriter,
  ) {}

  async read(tx: TableTransaction, isForced: boolean): Promise<Bookmarks> {
    const stack = await this.#stack(tx.applicationRecord(APPLICATION), isForced);
    return new Bookmarks(
      stack.map(({ marks }) => marks),
      isForced,
    );
  }

  /** Adds the moved bookmarks to the transaction. Returns a clean-up function to call after the commit. */
  async stage(tx: TableTransaction, bookmarks: Bookmarks): Promise<() => Promise<void>> {
    if (!bookmarks.hasMoved) return () => Promise.resolve();
    let top: layers.Layer;
    await tx.writeAs(APPLICATION, async (record) => {
      const below = [...(await this.#stack(record, bookmarks.isForced))];
      if (!bookmarks.stillHoldIn(new Bookmarks(below.map(({ marks }) => marks))))
        throw conflict('DELTA_CONCURRENT_TRANSACTION', tx.location, 'loaded the same input');
      const content = await this.#absorb(
        below,
        bookmarks.moved,
        parseRetention(tx.properties[RETENTION] ?? ''),
      );
      const id = layers.emptyAfter(idAt(record)) + BigInt(randomInt(1, 2 ** 32));
      top = { ...content, id, under: below.map((layer) => layer.id) };
      await tx.putFile(layers.pathOf(id), layers.encodeLayer(top));
      this.#known = [...below, top];
      return id;
    });
    // A file that stays behind does no harm, and the next commit removes it.
    return () => this.#sweep(top).catch(() => undefined);
  }

  /** Returns the new top layer's content, and takes the layers that it replaces off `below`. */
  async #absorb(
    below: layers.Layer[],
    marks: Marks,
    retentionMs: number | undefined,
  ): Promise<LayerContent> {
    let content: LayerContent = { marks, seen: seenNow(retentionMs ? marks.keys() : []) };
    if (retentionMs && isTimeToLook(below, retentionMs))
      return withoutGoneFiles(joined([...below.splice(0), content]), this.store, retentionMs);
    // Each layer is over twice the size of the one above, so there are few, and few are rewritten.
    while ((below.at(-1)?.marks.size ?? Infinity) <= 2 * content.marks.size)
      content = joined([...below.splice(-1), content]);
    return content;
  }

  async #stack(record: ApplicationRecord, isForced: boolean): Promise<readonly layers.Layer[]> {
    const id = idAt(record);
    try {
      if (id === 0n && record.expiresBy) await this.#checkNotExpired(record.expiresBy);
      if (layers.isEmpty(id)) return [];
      const top = await this.#layer(id);
      return (this.#known = [
        ...(await Promise.all(top.under.map((each) => this.#layer(each)))),
        top,
      ]);
    } catch (cause) {
      if (cause instanceof LakegrepError && !hasCode(cause, 'FILE_NOT_FOUND')) throw cause;
      if (idAt(await this.writer.applicationRecord(this.store, APPLICATION)) !== id)
        throw conflict('DELTA_CONCURRENT_TRANSACTION', this.table, 'loaded into it');
      if (isForced) return [];
      const detail = `The record of what was loaded into ${this.table} is lost: ${reasonOf(cause).replace(/\.$/, '')}. Nothing was loaded. Use --force to load all the sources again and start a new record.`;
      throw new LakegrepError('LOAD_PROGRESS_LOST', detail, { cause });
    }
  }

  async #layer(id: bigint): Promise<layers.Layer> {
    const read = (): Promise<Uint8Array> => this.store.read(`${this.table}/${layers.pathOf(id)}`);
    return this.#known.find((layer) => layer.id === id) ?? layers.decodeLayer(id, await read());
  }

  /** A file that is only minutes old may belong to a first load that has not committed yet. */
  async #checkNotExpired(property: string): Promise<void> {
    const files = await listFiles(this.store, `${this.table}/${LOAD_PROGRESS}`);
    const wasCommitted = files.some(
      ({ name, modifiedAt }) =>
        layers.sequenceOf(layers.idIn(name) ?? 0n) > 1n || Date.now() - modifiedAt > 600_000,
    );
    if (wasCommitted) throw new Error(`${property} has caused the record to expire`);
  }

  /**
   * Deletes the layers that are older than this layer and not below it, since no later stack can
   * use them.
   */
  async #sweep({ id, under }: layers.Layer): Promise<void> {
    const folder = `${this.table}/${LOAD_PROGRESS}`;
    for (const { name } of await listFiles(this.store, folder)) {
      const other = layers.idIn(name) ?? id;
      if (layers.sequenceOf(other) < layers.sequenceOf(id) && !under.includes(other))
        await this.store.delete(`${folder}/${name}`);
    }
  }
}

function idAt(record: ApplicationRecord): bigint {
  return record.version ?? 0n;
}
