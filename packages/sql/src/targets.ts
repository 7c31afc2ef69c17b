// From names to the things that they name.
import { rm } from 'node:fs/promises';
import { isAbsolute } from 'node:path';
import {
  described,
  type Kind,
  notFound,
  pathOf,
  type Securable,
  type TableDetails,
  type ViewDetails,
} from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { isUrl, reasonOf, sqlName, toLocation } from '@lakegrep/core/internal';
import { DeltaLog } from '@lakegrep/delta-log/internal';
import type { TableContext } from '@lakegrep/query/internal';
import { loadAuditEvents } from './audit/audit-table.js';
import { unsupported } from './sql-error.js';
import type { Namespace, TablePlace, Workspace } from './workspace.js';

export const FORMATS = ['delta', 'iceberg', 'parquet', 'deltasharing'] as const;

export interface TableTarget {
  readonly kind: 'table';
  readonly path: readonly string[];
  readonly location: string;
  /** Absent for a path. */
  readonly object?: Securable<'table'>;
  open(): Promise<TableContext>;
}

export interface View {
  readonly kind: 'view';
  readonly path: readonly string[];
  readonly details: ViewDetails;
  /** Absent for a temporary view. */
  readonly object?: Securable<'view'>;
}

const DEPTHS: Readonly<Record<Kind, number>> = {
  metastore: 0,
  catalog: 1,
  schema: 2,
  table: 3,
  view: 3,
  index: 3,
};

/** A name with the current catalog and schema filled in. */
export function fullPath({ current }: Namespace, kind: Kind, parts: readonly string[]): string[] {
  const missing = DEPTHS[kind] - parts.length;
  if (missing >= 0)
    return [...current.slice(0, missing), ...parts].map((part) => part.toLowerCase());
  const detail = `${sqlName(parts)} has too many parts for the name of a ${kind}. Put backticks round a part with dots in it.`;
  throw new LakegrepError('IDENTIFIER_TOO_MANY_NAME_PARTS', detail);
}

/** With `table`, a view will do too, unless `isStrict`. */
export function findObject<K extends Kind>(
  namespace: Namespace,
  kind: K,
  parts: readonly string[],
  isStrict = true,
): Securable<K> {
  const path = fullPath(namespace, kind, parts);
  const object = namespace.access.find(path);
  if (!object) throw notFound(kind, path);
  if (object.kind === kind || (!isStrict && object.kind === 'view')) return object as Securable<K>;
  throw new LakegrepError(
    'WRONG_COMMAND_FOR_OBJECT_TYPE',
    `This takes a ${kind}, and was given the ${described(object)}.`,
  );
}

/** The caller asks for the privilege that it needs on `object`. A path is the admin's alone. */
export function findReadable(
  workspace: Workspace,
  namespace: Namespace,
  parts: readonly string[],
): TableTarget | View {
  const name = parts.join().toLowerCase();
  const temporary = parts.length === 1 ? namespace.temporary?.get(name) : undefined;
  if (temporary) return { kind: 'view', path: [name], details: temporary };
  const onPath = findPath(workspace, namespace, parts);
  if (onPath) return onPath;
  const object = findObject(namespace, 'table', parts, false) as Securable<'table' | 'view'>;
  if (object.kind === 'table') {
    workspace.catalog.usage.noteAccess(object);
    return registered(workspace, object);
  }
  return { kind: 'view', path: pathOf(object), details: object.details, object };
}

export function findTable(
  workspace: Workspace,
  namespace: Namespace,
  parts: readonly string[],
): TableTarget {
  const target = findReadable(workspace, namespace, parts);
  if (target.kind === 'table') return target;
  throw new LakegrepError(
    'EXPECT_TABLE_NOT_VIEW',
    `${sqlName(target.path)} is a view, and this takes a table.`,
  );
}

export function registered(workspace: Workspace, object: Securable<'table'>): TableTarget {
  const location = workspace.catalog.locationOf(object.details);
  return {
    kind: 'table',
    path: pathOf(object),
    location,
    object,
    async open() {
      const { format } = object.details;
      if (format === 'audit') await loadAuditEvents(workspace);
      return openAs(workspace, format === 'audit' ? 'delta' : format, {
        ...object.details,
        location,
      });
    },
  };
}

export function isManaged({ object }: TableTarget): boolean {
  return object?.details.isManaged ?? false;
}

/** Reads `` delta.`PATH` ``. A schema of that name comes first, unless the rest can only be a path. */
export function findPath(
  workspace: Workspace,
  namespace: Namespace,
  parts: readonly string[],
): TableTarget | undefined {
  const [prefix = '', path = '', more] = parts;
  if (
    more !== undefined ||
    !/^(delta|deltasharing|iceberg|parquet|csv|json|text|orc|avro|binaryfile)$/i.test(prefix) ||
    !path
  )
    return undefined;
  if (!/[/\\.:]/.test(path) && namespace.access.find(fullPath(namespace, 'schema', [prefix])))
    return undefined;

  namespace.access.requireAdmin('reach a path');
  const format = FORMATS.find((each) => each === prefix.toLowerCase());
  if (!format)
    throw unsupported(`Reading ${prefix} files in place`, 'Load them with lakegrep load.');
  if (!namespace.temporary && !isAbsolute(path) && !isUrl(path)) {
    throw unsupported('A relative path in a stored view', 'Give the whole path.');
  }
  const location = toLocation(path);
  return {
    kind: 'table',
    path: parts,
    location,
    open: () => openAs(workspace, format, { location }),
  };
}

export async function openAs(
  workspace: Workspace,
  format: TableDetails['format'] | undefined,
  place: TablePlace,
): Promise<TableContext> {
  const table = await workspace.open(place);
  const found = table.format.toLowerCase();
  if (found === (format ?? found) || (found === 'deltasharing' && format === 'delta')) return table;
  workspace.forget(place);
  const detail = `The table at ${place.location} is ${table.format}, not ${format ?? ''}. Name it as ${found}.`;
  throw new LakegrepError('TABLE_NOT_FOUND', detail);
}

/** `doing` is the statement or the function that only a Delta table can serve. */
export function logOf(
  { path }: TableTarget,
  { source, format }: TableContext,
  doing: string,
): DeltaLog {
  if (source instanceof DeltaLog) return source;
  const detail = `${doing} takes a Delta table, and ${sqlName(path)} is ${format}.`;
  throw new LakegrepError('DELTA_ONLY_OPERATION', detail);
}

/** An external table's files and indexes are not the catalog's to remove. */
export async function removeFiles(
  workspace: Workspace,
  { details }: Securable<'table'>,
): Promise<void> {
  const location = workspace.catalog.locationOf(details);
  workspace.forget({ ...details, location });
  if (!details.isManaged) return;
  await rm(location, { recursive: true, force: true, maxRetries: 3 }).catch((cause: unknown) => {
    const detail = `The table is dropped, but its files are not: ${reasonOf(cause)}. Remove ${location}.`;
    throw new LakegrepError('STORAGE_FAILURE', detail, { cause });
  });
}
