// How a checkpoint stores `add` actions: with statistics as JSON, as a struct, or both.
import type { DataType, Field } from '@lakegrep/core';
import { json, storedName } from '@lakegrep/core/internal';
import { type AddFile, spellAction, type TableConfiguration } from '../actions.js';
import { ADD, FLAG, fields, LONG, struct } from '../checkpoint-schema.js';
import { type BoundedColumn, boundedColumn } from '../files/column-filter.js';
import { constantOf } from '../files/data-file.js';
import { parseStatistics } from '../files/file-bounds.js';
import { STATS_STRUCT } from '../files/struct-statistics.js';
import { fieldsOf, partitionFields } from '../snapshot.js';
import { fitsExactly } from './records.js';

export interface AddColumn {
  readonly column: readonly Field[];
  /** One line of JSON. */
  readonly spell: (add: AddFile) => string;
  /** The lines then hold other writers' bounds, and one that does not fit its column is left out. */
  readonly hasStruct: boolean;
  /** The table's columns whose bounds are recorded for each row group. */
  readonly summarized: readonly BoundedColumn[];
}

/** What only a look at every file can tell. */
interface AddsSurvey {
  hasVectors: boolean;
  /** Every file's partition values have their columns' types. */
  arePartitionsTyped: boolean;
  /** The columns, in lower case, that any file's statistics describe. */
  readonly described: Set<string>;
}

/** As many as have statistics by default. */
const MAX_SUMMARIZED = 32;
const PARTITIONS_STRUCT = 'partitionValues_parsed';
const NUMBER_KINDS = /^(byte|short|integer|long|float|double|decimal)$/;
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

/** `files` is called only for a table whose properties ask for more than the default. */
export async function addColumnOf(
  config: TableConfiguration,
  files: () => AsyncIterable<readonly AddFile[]>,
): Promise<AddColumn> {
  const setting = (name: string): string | undefined =>
    config.metadata.configuration[`delta.checkpoint.${name}`]?.toLowerCase();
  const wantsJson = setting('writeStatsAsJson') !== 'false';
  // Spark writes the struct by default, so a table that only turns JSON off relies on it.
  const hasStruct = (setting('writeStatsAsStruct') ?? String(!wantsJson)) === 'true';
  const schema = fieldsOf(config);
  const partitions = partitionFields(schema, config.metadata.partitionColumns);
  const typedFields = fields(Object.fromEntries(partitions.map((f) => [storedName(f), f.type])));
  const summarized = [...new Set([...partitions, ...schema])]
    .flatMap((field) => boundedColumn(field, partitions) ?? [])
    .slice(0, partitions.length + MAX_SUMMARIZED);
  const survey = await surveyed(hasStruct || !wantsJson ? files() : [], partitions, typedFields);

  // The protocol requires the row count of a file with a deletion vector.
  const hasJson = wantsJson || (!hasStruct && survey.hasVectors);
  const { stats: statsType, ...common } = ADD;
  const plain = hasJson ? { ...common, stats: statsType } : common;
  const spellPlain = (add: AddFile): string =>
    spellAction({ add: { ...add, dataChange: false, stats: hasJson ? add.stats : undefined } });
  if (!hasStruct)
    return { column: fields({ add: struct(plain) }), spell: spellPlain, hasStruct, summarized };

  // Engines skip files by these values, so a null in place of one would hide rows.
  const hasPartitions = partitions.length > 0 && survey.arePartitionsTyped;
  const columns = schema.filter((field) => survey.described.has(storedName(field).toLowerCase()));
  const type = struct({
    ...plain,
    ...(hasPartitions && { [PARTITIONS_STRUCT]: { kind: 'struct', fields: typedFields } }),
    [STATS_STRUCT]: statisticsType(columns),
  });
  const spell = (add: AddFile): string => {
    const isSound = Object.keys(parseStatistics(add.stats)).length > 0;
    const statistics = isSound ? add.stats?.replaceAll('\n', ' ') : undefined;
    const values = hasPartitions ? typedPartitions(add, partitions) : 'null';
    const more = `"${PARTITIONS_STRUCT}":${values},"${STATS_STRUCT}":${statistics ?? 'null'}`;
    return `${spellPlain(add).slice(0, -'}}\n'.length)},${more}}}\n`;
  };
  return { column: fields({ add: type }), spell, hasStruct, summarized };
}

async function surveyed(
  batches: AsyncIterable<readonly AddFile[]> | [],
  partitions: readonly Field[],
  typedFields: readonly Field[],
): Promise<AddsSurvey> {
  const survey: AddsSurvey = { hasVectors: false, arePartitionsTyped: true, described: new Set() };
  for await (const adds of batches) {
    survey.hasVectors ||= adds.some((add) => add.deletionVector);
    if (partitions.length > 0 && adds.length > 0) {
      const lines = new Set(adds.map((add) => `${typedPartitions(add, partitions)}\n`));
      survey.arePartitionsTyped &&= await fitsExactly(lines, typedFields);
    }
    for (const add of adds) {
      for (const part of Object.values(parseStatistics(add.stats)).filter(json.isObject))
        for (const name of Object.keys(part)) survey.described.add(name.toLowerCase());
    }
  }
  return survey;
}

function statisticsType(columns: readonly Field[]): DataType {
  const bounds = mirrored(columns, (type) =>
    /^(binary|variant|array|map|void)$/.test(type.kind) ? undefined : type,
  );
  const counts = mirrored(columns, () => LONG);
  return struct({
    numRecords: LONG,
    ...(bounds && { minValues: bounds, maxValues: bounds }),
    ...(counts && { nullCount: counts }),
    tightBounds: FLAG,
  });
}

/** A struct of the same shape, under stored names. Undefined if it is empty, which Parquet forbids. */
function mirrored(
  columns: readonly Field[],
  leaf: (type: DataType) => DataType | undefined,
): DataType | undefined {
  const members = columns.flatMap((field) => {
    const type =
      field.type.kind === 'struct' ? mirrored(field.type.fields, leaf) : leaf(field.type);
    return type ? { name: storedName(field), type, nullable: true } : [];
  });
  return members.length > 0 ? { kind: 'struct', fields: members } : undefined;
}

/** A JSON object. */
function typedPartitions(add: AddFile, partitions: readonly Field[]): string {
  const members = partitions.map(
    (field) => `${JSON.stringify(storedName(field))}:${typed(constantOf(add, field), field.type)}`,
  );
  return `{${members.join(',')}}`;
}

function typed(value: string | null, { kind }: DataType): string {
  if (value === null) return 'null';
  if (NUMBER_KINDS.test(kind) && JSON_NUMBER.test(value)) return value;
  if (kind === 'boolean' && /^(true|false)$/.test(value)) return value;
  // A time with no zone is read as UTC everywhere else too.
  const lacksZone = kind === 'timestamp' && /^\S+ [\d:.]+$/.test(value);
  return JSON.stringify(lacksZone ? `${value}Z` : value);
}
