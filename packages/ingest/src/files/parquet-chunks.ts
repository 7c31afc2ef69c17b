// A Parquet file's rows go through the same steps as JSON, which spells each of its values exactly.
import type { DataType, Field, Store } from '@lakegrep/core';
import { ParquetFile, readEncoded } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import type { InputChunk, RecordFormat } from '../feed.js';
import type { SourceFile } from './source-file.js';

/** For the types that Delta lacks. Times are cut to microseconds. */
const STAND_INS: Partial<Record<DataType['kind'], DataType>> = {
  uuid: { kind: 'string' },
  time: { kind: 'string' },
  void: { kind: 'string' },
  timestamp_ns: { kind: 'timestamp' },
  timestamp_ntz_ns: { kind: 'timestamp_ntz' },
};

export async function* parquetChunks(
  source: SourceFile,
  store: Store,
  common: Omit<RecordFormat, 'framing'>,
): AsyncGenerator<InputChunk> {
  const file = await ParquetFile.open(store, { location: source.location, size: source.size });
  const own = file.ownFields;
  const format = { ...common, framing: { kind: 'lines' } } as const;
  const fields = own.map(forDelta);
  let rows = 0;
  for await (const bytes of readEncoded(store, file, own, 'records')) {
    const firstLine = rows + 1;
    rows += native.countLines(bytes);
    yield {
      bytes,
      format,
      fields,
      firstLine,
      place: (row) => `${source.name}, row ${firstLine + row}`,
    };
  }
}

function forDelta({ name, type }: Field): Field {
  return { name, type: deltaType(type), nullable: true };
}

function deltaType(type: DataType): DataType {
  if (type.kind === 'struct') return { ...type, fields: type.fields.map(forDelta) };
  if (type.kind === 'array') return { ...type, element: deltaType(type.element) };
  if (type.kind === 'map')
    return { ...type, key: deltaType(type.key), value: deltaType(type.value) };
  return STAND_INS[type.kind] ?? type;
}
