import type { DataFile } from '@lakegrep/core';
import { present } from '@lakegrep/core/internal';
import { ROW_INDEX } from '@lakegrep/core/internal/search';
import { exactly } from '@lakegrep/lakehouse/internal';
import { aliased } from '../compile/from.js';
import { perFile, scanWithMetadata } from '../compile/metadata-column.js';
import type { Value } from '../compile/value.js';
import { type Relation, type RelationColumn, valueOf } from '../relations/relation.js';
import type { Changing } from './writing.js';

/** The rows of the table that a statement changes, each with its file and position. */
export interface TargetRows {
  readonly relation: Relation;
  /** The table's own columns, without the metadata columns. */
  readonly columns: readonly RelationColumn[];
  readonly files: readonly DataFile[];
  /** The index in `files` of a row's file. */
  readonly file: Value;
  readonly position: Value;
  /** A row's id and version, if the table keeps them. */
  readonly lineage: readonly Value[];
}

interface TargetOptions {
  readonly alias?: string;
  /** The default is all of the table's files. */
  readonly files?: readonly DataFile[];
  /** Set if the values will be written again, so that invalid UTF-8 is an error. */
  readonly isExact?: boolean;
}

export function targetRows(
  { compilation, tx, context, table }: Changing,
  options: TargetOptions = {},
): TargetRows {
  const whole = present(tx.snapshot);
  const { alias, files = whole.files, isExact } = options;
  const numbers = new Map(files.map((file, at) => [file, at]));
  const more = [
    perFile('file', 'long', (file) => String(numbers.get(file))),
    ROW_INDEX,
    ...tx.keptLineage,
  ];
  const snapshot = { ...whole, files, schema: isExact ? exactly(whole.schema) : whole.schema };
  const scan = scanWithMetadata(
    compilation,
    { label: table.label, object: table.object, context, snapshot },
    table.path,
    more,
  );
  const relation = alias === undefined ? scan : aliased(scan, { name: alias });
  const [file, position, ...lineage] = relation.columns.slice(-more.length).map(valueOf);
  const columns = relation.columns.slice(0, whole.schema.length);
  return { relation, columns, files, file: present(file), position: present(position), lineage };
}
