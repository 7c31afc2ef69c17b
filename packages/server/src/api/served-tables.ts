// Resolves the table names in requests to tables that the caller may read.
import { existsSync } from 'node:fs';
import { notFound, pathOf } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { sqlName, toLocation, typedName } from '@lakegrep/core/internal';
import {
  LakehouseCaller,
  type SharedLakehouse,
  type TableHandle,
} from '@lakegrep/lakehouse/internal';
import type { ApiCall, OnlyTable } from './call.js';

export async function onlyTable(
  lakehouse: SharedLakehouse,
  text: string | undefined,
): Promise<OnlyTable | undefined> {
  if (text === undefined) return undefined;
  const admin = new LakehouseCaller(lakehouse);
  const parts = typedName(text);
  if (parts && !existsSync(text)) {
    const { path, object, location } = await admin.table(parts, 'SELECT');
    return object ? { name: spelt(path), parts: path } : { name: text, parts, location };
  }
  const location = toLocation(text);
  const { format } = await admin.tableAt({ location }).open();
  return { name: text, parts: [format, location], location };
}

/** Returns the names of the tables that the caller may read. */
export function tablesFor({ caller, only }: ApiCall): string[] {
  const { access } = caller;
  const { objects } = caller.catalog;
  if (only?.location) return access.isAdmin ? [only.name] : [];
  return objects
    .tablesIn(objects.root())
    .filter((table) => access.couldRead(table))
    .map((table) => spelt(pathOf(table)))
    .filter((name) => name === (only?.name ?? name));
}

/** A table that the caller may not read is reported as missing. */
export async function tableFor(
  { caller, only, visit }: ApiCall,
  name: string,
): Promise<TableHandle> {
  visit.parameters.table_name = name;
  const parts = name === only?.name ? only.parts : typedName(name);
  if (!parts)
    throw new LakegrepError(
      'INVALID_ARGUMENT',
      `${name} is not a valid table name. On a server, use the form catalog.schema.table.`,
    );
  const table = await caller.table(parts, 'SELECT', { hidesUnreadable: true });
  if (only && table.label !== sqlName(only.parts)) throw notFound('table', table.path);
  visit.parameters.table_name = caller.auditedTables ?? name;
  return table;
}

function spelt(path: readonly string[]): string {
  return path.map((part) => (/^[\w-]+$/.test(part) ? part : sqlName([part]))).join('.');
}
