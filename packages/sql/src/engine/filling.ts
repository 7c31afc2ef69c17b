// Copies the result of an addon function into DuckDB's output vector.
import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { present } from '@lakegrep/core/internal';
import type { native } from '@lakegrep/tokenizer-native/internal';

/** Fills a vector, and removes the levels that it uses from the front of `levels`. */
export function fill(
  vector: duckdb.Vector,
  type: DuckDBType,
  count: number,
  levels: native.Level[],
): void {
  const level = present(levels.shift());
  if (count > 0) setValidity(vector, level.validity, count);
  if (type.typeId === DuckDBTypeId.STRUCT) {
    for (const [at, member] of type.entryTypes.entries()) {
      fill(duckdb.struct_vector_get_child(vector, at), member, count, levels);
    }
  } else if (type.typeId === DuckDBTypeId.LIST) {
    const size = setSpans(vector, level.offsets);
    fill(duckdb.list_vector_get_child(vector), type.valueType, size, levels);
  } else {
    setStrings(vector, level, count);
  }
}

function setValidity(vector: duckdb.Vector, validity: Uint8Array, count: number): void {
  const mask = new Uint8Array(Math.ceil(count / 8)).fill(0xff);
  mask.set(validity.subarray(0, mask.length));
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, mask.buffer, 0, mask.length);
}

/** Writes the lists' offsets and reserves room for their items. Returns the number of items. */
function setSpans(vector: duckdb.Vector, offsets: Int32Array): number {
  const spans = new BigUint64Array(2 * (offsets.length - 1));
  let start = 0;
  for (const [row, end] of offsets.subarray(1).entries()) {
    spans.set([BigInt(start), BigInt(end - start)], 2 * row);
    start = end;
  }
  duckdb.copy_data_to_vector(vector, 0, spans.buffer, 0, spans.byteLength);
  duckdb.list_vector_reserve(vector, start);
  duckdb.list_vector_set_size(vector, start);
  return start;
}

function setStrings(vector: duckdb.Vector, { offsets, bytes }: native.Level, count: number): void {
  for (let row = 0; row < count; row++) {
    const value = bytes.subarray(offsets[row], offsets[row + 1]);
    duckdb.vector_assign_string_element_len(vector, row, value);
  }
}
