// How a checkpoint stores `add` actions: with statistics as JSON, as a struct, or both.
import type { DataType, Field } from '@lakegrep/core';
import { json, storedName } from '@lakegrep/core/internal';
import { type AddFile, spellAction } from '../actions.js';
import { ADD, FLAG, fields, LONG, struct } from '../checkpoint-schema.js';
import { parseStatistics } from '../file-bounds.js';
import type { LogState } from '../log-replay.js';
import { fieldsOf, partitionFields, toDataFile } from '../snapshot.js';
import { STATS_STRUCT } from '../struct-statistics.js';
import { fitsExactly } from './records.js';

export interface AddColumn {
  readonly column: readonly Field[];
  /** One line of JSON. */
  readonly spell: (add: AddFile) => string;
  /** The lines then hold other writers' bounds, and one that does not fit its column is left out. */
  readonly hasStruct: boolean;
}

const PARTITIONS_STRUCT = 'partitionValues_parsed';
const NUMBER_KINDS = /^(byte|short|integer|long|float|double|decimal)$/;
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

export async function addColumnOf(state: LogState): Promise<AddColumn> {
  const adds = [...state.files.values()];
  const setting = (name: string): string | undefined =>
    state.metadata.configuration[`delta.checkpoint.${name}`]?.toLowerCase();
  const wantsJson = setting('writeStatsAsJson') !== 'false';
  // Spark writes the struct by default, so a table that only turns JSON off relies on it.
  const hasStruct = (setting('writeStatsAsStruct') ?? String(!wantsJson)) === 'true';
  // The protocol requires the row count of a file with a deletion vector.
  const hasJson = wantsJson || (!hasStruct && adds.some((add) => add.deletionVector));
  const { stats: statsType, ...common } = ADD;
  const plain = hasJson ? { ...common, stats: statsType } : common;
  const spellPlain = (add: AddFile): string =>
    spellAction({ add: { ...add, dataChange: false, stats: hasJson ? add.stats : undefined } });
  if (!hasStruct) return { column: fields({ add: struct(plain) }), spell: spellPlain, hasStruct };

  const schema = fieldsOf(state);
  const partitions = partitionFields(schema, state.metadata.partitionColumns);
  const partitionsType = struct(Object.fromEntries(partitions.map((f) => [storedName(f), f.type])));
  // Engines skip files by these values, so a null in place of one would hide rows.
  const hasPartitions =
    partitions.length > 0 &&
    partitionsType.kind === 'struct' &&
    (await fitsExactly(
      new Set(adds.map((add) => `${typedPartitions(add, partitions)}\n`)),
      partitionsType.fields,
    ));
  const { described, sound } = surveyed(adds);
  const columns = schema.filter((field) => described.has(storedName(field).toLowerCase()));
  const type = struct({
    ...plain,
    ...(hasPartitions && { [PARTITIONS_STRUCT]: partitionsType }),
    [STATS_STRUCT]: statisticsType(columns),
  });
  const spell = (add: AddFile): string => {
    const statistics = sound.has(add) ? add.stats?.replaceAll('\n', ' ') : undefined;
    const values = hasPartitions ? typedPartitions(add, partitions) : 'null';
    const more = `"${PARTITIONS_STRUCT}":${values},"${STATS_STRUCT}":${statistics ?? 'null'}`;
    return `${spellPlain(add).slice(0, -'}}\n'.length)},${more}}}\n`;
  };
  return { column: fields({ add: type }), spell, hasStruct };
}

/** The files whose statistics are JSON, and the columns, in lower case, that any of them describes. */
function surveyed(adds: readonly AddFile[]): { sound: Set<AddFile>; described: Set<string> } {
  const sound = new Set<AddFile>();
  const described = new Set<string>();
  for (const add of adds) {
    const parts = Object.values(parseStatistics(add.stats));
    if (parts.length > 0) sound.add(add);
    for (const part of parts.filter(json.isObject))
      for (const name of Object.keys(part)) described.add(name.toLowerCase());
  }
  return { sound, described };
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
  const { constants } = toDataFile('', add, partitions);
  const members = partitions.map(
    (field) =>
      `${JSON.stringify(storedName(field))}:${typed(constants.get(field.name) ?? null, field.type)}`,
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
