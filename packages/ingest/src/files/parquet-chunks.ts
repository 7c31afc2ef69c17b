// A Parquet file's rows are converted to JSON, which represents every value exactly, and then loaded as JSON.
import type { DataType, Field, Store } from '@lakegrep/core';
import { findByName } from '@lakegrep/core/internal';
import { ParquetFile, readEncoded } from '@lakegrep/parquet/internal';
import { native } from '@lakegrep/tokenizer-native/internal';
import { checkAgrees } from '../columns/types.js';
import type { InputChunk } from '../feed.js';
import { strftimeOf } from '../formats/time-format.js';
import { withTimeFields } from '../formats/timed.js';
import type { ReadSettings } from '../options.js';
import { ambiguous } from './input-errors.js';
import { commonFormat } from './layout.js';
import type { SourceFile } from './source-file.js';

/** Substitutes for the types that Delta lacks. Timestamps are truncated to microseconds. */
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
  settings: ReadSettings,
  columns: readonly Field[],
): AsyncGenerator<InputChunk> {
  const file = await ParquetFile.open(store, { location: source.location, size: source.size });
  const own = file.ownFields;
  const { timeColumn, timeFormat } = settings;
  const into = timeColumn === undefined ? [] : [timeColumn];
  for (const name of into) checkAgrees(columns, { path: [name], type: { kind: 'timestamp' } });
  if (timeColumn !== undefined && !findByName(own, timeColumn))
    throw ambiguous(
      `${source.name} has no column ${timeColumn}`,
      '--time-column with one of its columns',
    );
  const time =
    timeColumn === undefined
      ? undefined
      : {
          from: timeColumn,
          into,
          format: timeFormat && strftimeOf(timeFormat),
          latest: Math.round(source.modifiedAt * 1000),
        };
  const format = { ...commonFormat(source, settings), framing: { kind: 'lines' }, time } as const;
  const fields = withTimeFields(own.map(forDelta), into);
  let rows = 0;
  for await (const bytes of readEncoded(store, file, own, 'records')) {
    const firstLine = rows + 1;
    rows += native.countLines(bytes);
    yield {
      bytes,
      format,
      fields,
      timeColumn,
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
