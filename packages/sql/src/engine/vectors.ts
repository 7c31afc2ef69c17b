import duckdb from '@duckdb/node-bindings';
import { type DataType, type Field, LakegrepError, type PrimitiveKind } from '@lakegrep/core';
import type { native } from '@lakegrep/tokenizer-native/internal';

export interface VectorChunk extends native.Vectors {
  /** The same buffers, grouped by column. A flat column has its validity mask, and then its data. */
  readonly columns: readonly (readonly Uint8Array[])[];
}

const { Type } = duckdb;
const NO_NULLS = new Uint8Array();
const BLOB: DataType = { kind: 'binary' };

/** DuckDB's type for each primitive type, and the width of a value in bytes. */
const LAYOUTS: Partial<Record<PrimitiveKind, readonly [duckdb.Type, number]>> = {
  boolean: [Type.BOOLEAN, 1],
  byte: [Type.TINYINT, 1],
  short: [Type.SMALLINT, 2],
  integer: [Type.INTEGER, 4],
  void: [Type.INTEGER, 4],
  long: [Type.BIGINT, 8],
  float: [Type.FLOAT, 4],
  double: [Type.DOUBLE, 8],
  date: [Type.DATE, 4],
  timestamp: [Type.TIMESTAMP, 8],
  timestamp_ntz: [Type.TIMESTAMP, 8],
  time: [Type.TIME_NS, 8],
  string: [Type.VARCHAR, 16],
  binary: [Type.BLOB, 16],
};

/**
 * Views of a chunk's first vectors, for the addon to copy. The addon follows the pointers in them,
 * so each vector's type is checked here, and the chunk must stay alive until the addon is done.
 */
export function vectorsOf(chunk: duckdb.DataChunk, fields: readonly Field[]): VectorChunk {
  const count = duckdb.data_chunk_get_size(chunk);
  const columns = fields.map(({ type }, at) =>
    buffersOf(duckdb.data_chunk_get_vector(chunk, at), type, count),
  );
  return { fieldsJson: JSON.stringify(fields), buffers: columns.flat(), columns, count };
}

function buffersOf(vector: duckdb.Vector, type: DataType, count: number): Uint8Array[] {
  const logical = duckdb.vector_get_column_type(vector);
  const expect = (id: duckdb.Type | undefined, isAlike = (): boolean => true): void => {
    if (duckdb.get_type_id(logical) === id && isAlike()) return;
    throw new LakegrepError(
      'INTERNAL_ERROR',
      `A result is not the ${type.kind} that was planned. Please report this as a bug.`,
    );
  };
  const data = (width: number): Uint8Array =>
    count > 0 ? duckdb.vector_get_data(vector, count * width) : NO_NULLS;
  const mask =
    count > 0 &&
    (duckdb.vector_get_validity(vector, 8 * Math.ceil(count / 64)) as Uint8Array | null);
  const validity = mask || NO_NULLS;

  const members = (types: readonly DataType[]): Uint8Array[] => {
    expect(Type.STRUCT, () => duckdb.struct_type_child_count(logical) === types.length);
    return [
      validity,
      ...types.flatMap((each, at) =>
        buffersOf(duckdb.struct_vector_get_child(vector, at), each, count),
      ),
    ];
  };
  const items = (id: duckdb.Type, item: DataType): Uint8Array[] => {
    expect(id);
    const child = buffersOf(
      duckdb.list_vector_get_child(vector),
      item,
      duckdb.list_vector_get_size(vector),
    );
    return [validity, data(16), ...child];
  };
  switch (type.kind) {
    case 'struct':
      return members(type.fields.map((field) => field.type));
    case 'variant':
      return members([BLOB, BLOB]);
    case 'array':
      return items(Type.LIST, type.element);
    case 'map': {
      const fields = [type.key, type.value].map((part) => ({
        name: '',
        type: part,
        nullable: true,
      }));
      return items(Type.MAP, { kind: 'struct', fields });
    }
    case 'decimal': {
      const { precision } = type;
      expect(Type.DECIMAL, () => duckdb.decimal_width(logical) === precision);
      return [validity, data(precision <= 4 ? 2 : precision <= 9 ? 4 : precision <= 18 ? 8 : 16)];
    }
    default: {
      const [id, width = 0] = LAYOUTS[type.kind] ?? [];
      expect(id);
      return [validity, data(width)];
    }
  }
}
