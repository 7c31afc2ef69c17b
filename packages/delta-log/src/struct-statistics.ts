// A checkpoint may keep a file's statistics as the struct `stats_parsed`, and not as JSON.
import type { Field, Store } from '@lakegrep/core';
import { asBuffer } from '@lakegrep/core/internal';
import { type ParquetFile, readEncoded } from '@lakegrep/parquet/internal';

export const STATS_STRUCT = 'stats_parsed';

const BEFORE = `{"add":{"${STATS_STRUCT}":`;
const AFTER = '}}';
const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
/** A member whose value is null, or else a string, which is matched so that nothing inside it is. */
const NULL_MEMBER = new RegExp(`(?<=\\{)(?:${STRING}:null,?)+|,${STRING}:null|(${STRING})`, 'gs');

/** Reads a checkpoint file's structs as the JSON that `stats` would hold, with every digit. */
export class StructStatistics {
  #batches: AsyncGenerator<Uint8Array> | undefined;
  #lines: string[] = [];
  #firstRow = 0;

  constructor(
    private readonly store: Store,
    private readonly file: ParquetFile,
  ) {}

  /** Rows must be asked for in order, and must have the struct. Nothing is read before the first. */
  async at(row: number): Promise<string | undefined> {
    this.#batches ??= readEncoded(this.store, this.file, structColumn(this.file), 'jsonl');
    while (row >= this.#firstRow + this.#lines.length) {
      const batch = await this.#batches.next();
      if (batch.done) return undefined;
      this.#firstRow += this.#lines.length;
      this.#lines = asBuffer(batch.value).toString().split('\n').slice(0, -1);
    }
    const line = this.#lines[row - this.#firstRow];
    if (!line?.startsWith(`${BEFORE}{`)) return undefined;
    return line.slice(BEFORE.length, -AFTER.length).replace(NULL_MEMBER, '$1');
  }

  async close(): Promise<void> {
    await this.#batches?.return(undefined);
  }
}

/** In the file's own types, since a sidecar does not say what the table's were. */
function structColumn({ ownFields }: ParquetFile): Field[] {
  return ownFields.flatMap(({ name, type }) => {
    if (name !== 'add' || type.kind !== 'struct') return [];
    const fields = spelt(type.fields.filter((field) => field.name === STATS_STRUCT));
    return { name, type: { kind: 'struct', fields }, nullable: true };
  });
}

/** Leaves out the bounds that Delta's JSON spells in another way than ours, or not at all. */
function spelt(fields: readonly Field[]): Field[] {
  return fields.flatMap((field) => {
    const { type } = field;
    if (type.kind !== 'struct') return /^(binary|variant|array|map)$/.test(type.kind) ? [] : field;
    const inner = spelt(type.fields);
    return inner.length > 0 ? { ...field, type: { ...type, fields: inner } } : [];
  });
}
