import type { Field } from '@lakegrep/core';
import { type Encoding, parseCells } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { RecordBatch } from 'apache-arrow';
import type { EncodedRows, TextRow } from './encoded-rows.js';

const END_OF_STREAM_BYTES = 8;
const ROW_GROUP_BYTES = 32 << 20;

/** Implements every form of `EncodedRows` on top of a subclass's stream of encoded batches. */
export abstract class RowEncoder implements EncodedRows {
  async *[Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
    const { RecordBatchReader } = await loadArrow();
    for await (const bytes of this.encoded('arrow')) yield* RecordBatchReader.from(bytes);
  }

  jsonLines(): AsyncGenerator<Uint8Array> {
    return this.encoded('jsonl');
  }

  async *arrowStream(): AsyncGenerator<Uint8Array> {
    const empty = native.encodeSchema(JSON.stringify((await this.shape()).fields));
    const schemaBytes = empty.length - END_OF_STREAM_BYTES;
    yield empty.subarray(0, schemaBytes);
    // Each batch is a complete stream, with the same schema and end marker as the empty stream.
    for await (const bytes of this.encoded('arrow')) {
      yield bytes.subarray(schemaBytes, -END_OF_STREAM_BYTES);
    }
    yield empty.subarray(schemaBytes);
  }

  async *parquetFile(): AsyncGenerator<Uint8Array> {
    const writer = new native.ParquetWriter();
    // A file needs a row group to have a schema, even if it has no rows.
    const held = [
      native.decodeRows(native.encodeSchema(JSON.stringify((await this.shape()).fields))),
    ];
    let heldBytes = 0;
    for await (const bytes of this.encoded('arrow')) {
      held.push(native.decodeRows(bytes));
      if ((heldBytes += bytes.length) < ROW_GROUP_BYTES) continue;
      heldBytes = 0;
      yield writer.append(await native.encodeRowGroup(held.splice(0)));
    }
    if (held.length > 0) yield writer.append(await native.encodeRowGroup(held));
    yield writer.finish(0).bytes;
  }

  async *textRows(): AsyncGenerator<TextRow[]> {
    for await (const bytes of this.encoded('cells')) yield parseCells(bytes);
  }

  abstract shape(): Promise<{ readonly fields: readonly Field[] }>;

  protected abstract encoded(encoding: Encoding): AsyncGenerator<Uint8Array>;
}

let arrow: Promise<typeof import('apache-arrow')> | undefined;

/** Arrow takes longer to load than a search takes to run, so only its users pay for it. */
export function loadArrow(): NonNullable<typeof arrow> {
  return (arrow ??= import('apache-arrow'));
}
