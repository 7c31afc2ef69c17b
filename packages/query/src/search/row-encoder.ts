import type { Field } from '@lakegrep/core';
import { checkedOptions, is } from '@lakegrep/core/internal';
import { type Encoding, parseCells } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { RecordBatch } from 'apache-arrow';
import type { ArrowOptions, EncodedRows, TextRow } from './encoded-rows.js';
import { parseRow } from './plain-rows.js';
import { linesIn } from './recoding.js';

const END_OF_STREAM_BYTES = 8;
const ROW_GROUP_BYTES = 32 << 20;

/** Implements every form of `EncodedRows` on top of a subclass's stream of encoded batches. */
export abstract class RowEncoder implements EncodedRows {
  [Symbol.asyncIterator](): AsyncGenerator<RecordBatch> {
    return this.recordBatches();
  }

  async *recordBatches(options: ArrowOptions = {}): AsyncGenerator<RecordBatch> {
    const convert = arrowConverter('recordBatches', options);
    const { RecordBatchReader } = await loadArrow();
    for await (const bytes of this.encoded('arrow')) yield* RecordBatchReader.from(convert(bytes));
  }

  async *objects(): AsyncGenerator<Record<string, unknown>> {
    for await (const bytes of this.encoded('jsonl')) yield* linesIn(bytes).map(parseRow);
  }

  jsonLines(): AsyncGenerator<Uint8Array> {
    return this.encoded('jsonl');
  }

  async *arrowStream(options: ArrowOptions = {}): AsyncGenerator<Uint8Array> {
    const convert = arrowConverter('arrowStream', options);
    const { fields } = await this.shape();
    const empty = native.encodeSchema(
      JSON.stringify(fields, options.variantAsJson ? variantAsString : undefined),
    );
    const schemaBytes = empty.length - END_OF_STREAM_BYTES;
    yield empty.subarray(0, schemaBytes);
    // Each batch is a complete stream, with the same schema and end marker as the empty stream.
    for await (const bytes of this.encoded('arrow')) {
      yield convert(bytes).subarray(schemaBytes, -END_OF_STREAM_BYTES);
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

function arrowConverter(call: string, options: ArrowOptions): (bytes: Uint8Array) => Uint8Array {
  const { variantAsJson } = checkedOptions(call, options, { variantAsJson: is.flag });
  return (bytes) => (variantAsJson ? native.variantsAsJson(bytes) : bytes);
}

function variantAsString(key: string, value: unknown): unknown {
  return key === 'kind' && value === 'variant' ? 'string' : value;
}

let arrow: Promise<typeof import('apache-arrow')> | undefined;

/** Arrow takes longer to load than a search takes to run, so only its users pay for it. */
export function loadArrow(): NonNullable<typeof arrow> {
  return (arrow ??= import('apache-arrow'));
}
