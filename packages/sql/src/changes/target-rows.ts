import type { DataFile, Field } from '@lakegrep/core';
import { lineageFields, present, ROW_INDEX, type VirtualField } from '@lakegrep/core/internal';
import { ROW_TRACKING, type Transaction } from '@lakegrep/delta-log/internal';
import { aliased } from '../compile/from.js';
import { perFile, scanWithMetadata } from '../compile/metadata-column.js';
import type { Value } from '../compile/value.js';
import { type Column, type Relation, valueOf } from '../relations/relation.js';
import type { Changing } from './writing.js';

/** The rows of the table that a statement changes, each with where it lies. */
export interface TargetRows {
  readonly relation: Relation;
  /** The table's own. */
  readonly columns: readonly Column[];
  readonly files: readonly DataFile[];
  /** The place in `files` of a row's file. */
  readonly file: Value;
  readonly position: Value;
  /** A row's id and version, if the table keeps them. */
  readonly lineage: readonly Value[];
}

interface TargetOptions {
  readonly alias?: string;
  /** The default is all. */
  readonly files?: readonly DataFile[];
  /** Their values will be written again. */
  readonly isExact?: boolean;
}

export function targetRows(
  { compilation, tx, context, table, label }: Changing,
  options: TargetOptions = {},
): TargetRows {
  const whole = present(tx.snapshot);
  const { alias, files = whole.files, isExact } = options;
  const numbers = new Map(files.map((file, at) => [file, at]));
  const more = [
    perFile('file', 'long', (file) => String(numbers.get(file))),
    ROW_INDEX,
    ...keptLineage(tx),
  ];
  const snapshot = { ...whole, files, schema: isExact ? exactly(whole.schema) : whole.schema };
  const scan = scanWithMetadata(
    compilation,
    { label, object: table.object, context, snapshot },
    table.path,
    more,
  );
  const relation = alias === undefined ? scan : aliased(scan, { name: alias });
  const [file, position, ...lineage] = relation.columns.slice(-more.length).map(valueOf);
  const columns = relation.columns.slice(0, whole.schema.length);
  return { relation, columns, files, file: present(file), position: present(position), lineage };
}

/** The hidden columns in which a row that is written again keeps its id and version, if it must. */
export function keptLineage(tx: Transaction): VirtualField[] {
  const lineage = tx.snapshot?.lineage;
  return lineage?.rowId.physicalName && tx.isOn(ROW_TRACKING) ? lineageFields(lineage) : [];
}

export function exactly(fields: readonly Field[]): VirtualField[] {
  return fields.map((field) => ({ ...field, isExact: true }));
}
