import { randomInt } from 'node:crypto';
import { LakegrepError, type Store } from '@lakegrep/core';
import {
  type ApplicationRecord,
  conflict,
  hasCode,
  listFiles,
  LOAD_PROGRESS,
  reasonOf,
  type TableTransaction,
  type TableWriter,
} from '@lakegrep/core/internal';
import { Bookmarks } from './bookmarks.js';
import * as layers from './layer.js';

const APPLICATION = 'lakegrep.load';

/** For a table that is made anew: everything can be loaded into it again. */
export function forgetLoads(tx: TableTransaction): void {
  const id = idAt(tx.applicationRecord(APPLICATION));
  if (!layers.isEmpty(id)) tx.once(APPLICATION, layers.emptyAfter(id));
}

/**
 * What has been loaded into a table. It lies in files beside the log, which so stays small, and a
 * `txn` action names the top one. That action is in the rows' own commit, and every engine keeps it.
 */
export class LoadProgress {
  /** Those of the last stack that was read. */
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

  /** Makes the moves part of the transaction. Gives what to call once that has committed. */
  async stage(tx: TableTransaction, bookmarks: Bookmarks): Promise<() => Promise<void>> {
    if (!bookmarks.hasMoved) return () => Promise.resolve();
    let top: layers.Layer;
    await tx.writeAs(APPLICATION, async (record) => {
      const below = [...(await this.#stack(record, bookmarks.isForced))];
      if (!bookmarks.stillHoldIn(new Bookmarks(below.map(({ marks }) => marks))))
        throw conflict('DELTA_CONCURRENT_TRANSACTION', tx.location, 'loaded the same input');
      // Each layer is over twice the size of the one above, so there are few, and few are rewritten.
      let marks = bookmarks.moved;
      while ((below.at(-1)?.marks.size ?? Infinity) <= 2 * marks.size)
        marks = new Map([...(below.pop()?.marks ?? []), ...marks]);
      const id = layers.emptyAfter(idAt(record)) + BigInt(randomInt(1, 2 ** 32));
      top = { id, under: below.map((layer) => layer.id), marks };
      await tx.putFile(layers.pathOf(id), layers.encodeLayer(top));
      this.#known = [...below, top];
      return id;
    });
    // A file that stays behind does no harm, and the next commit removes it.
    return () => this.#sweep(top).catch(() => undefined);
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
      const detail = `${this.table} no longer tells what has been loaded into it: ${reasonOf(cause).replace(/\.$/, '')}. Nothing was loaded. With --force, a load takes all of its sources and starts the record anew.`;
      throw new LakegrepError('LOAD_PROGRESS_LOST', detail, { cause });
    }
  }

  async #layer(id: bigint): Promise<layers.Layer> {
    const read = (): Promise<Uint8Array> => this.store.read(`${this.table}/${layers.pathOf(id)}`);
    return this.#known.find((layer) => layer.id === id) ?? layers.decodeLayer(id, await read());
  }

  /** A file that is minutes old may be that of a first load which is still to commit. */
  async #checkNotExpired(property: string): Promise<void> {
    const files = await listFiles(this.store, `${this.table}/${LOAD_PROGRESS}`);
    const wasCommitted = files.some(
      ({ name, modifiedAt }) =>
        layers.sequenceOf(layers.idIn(name) ?? 0n) > 1n || Date.now() - modifiedAt > 600_000,
    );
    if (wasCommitted) throw new Error(`${property} has let its record expire`);
  }

  /** No later stack can hold a layer that is older than this one and not under it. */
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
