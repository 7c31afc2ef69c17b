import type { Snapshot, Store } from '@lakegrep/core';
import type {
  CapableSource,
  CommitRecord,
  FeedBound,
  TableMetadata,
  TableWriter,
} from '@lakegrep/core/internal/formats';
import { DeltaLog } from './delta-log.js';
import { DeltaMetadata } from './delta-metadata.js';
import type { DeltaWriter } from './write/delta-writer.js';

/** A Delta table with all of its capabilities. A program that only reads loads none of the code that writes. */
export class DeltaTable extends DeltaLog implements CapableSource {
  readonly writer: TableWriter = {
    begin: async (store, options) => (await this.#writer()).begin(store, options),
    applicationRecord: async (store, application) =>
      (await this.#writer()).applicationRecord(store, application),
    publish: async (store, held, warn) => (await this.#writer()).publish(store, held, warn),
  };

  async metadata(store: Store): Promise<TableMetadata> {
    return new DeltaMetadata(await this.state(store), (state) => this.outlineOf(store, state));
  }

  async *history(store: Store, latest?: TableMetadata): AsyncGenerator<CommitRecord> {
    const { commitRecords } = await import('./operations/history.js');
    yield* commitRecords(store, this, latest instanceof DeltaMetadata ? latest.state : undefined);
  }

  async changes(store: Store, start: FeedBound, end?: FeedBound): Promise<Snapshot> {
    return (await import('./operations/change-feed.js')).changeFeed(store, this, start, end);
  }

  async #writer(): Promise<DeltaWriter> {
    return new (await import('./write/delta-writer.js')).DeltaWriter(this);
  }
}
