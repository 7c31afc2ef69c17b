// From what a caller names to a table that they may read.
import { existsSync } from 'node:fs';
import { ADMIN, notFound, pathOf } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { hasCode, sqlName, toLocation, typedName } from '@lakegrep/core/internal';
import { findTable, learnNames, type TableTarget, type Workspace } from '@lakegrep/sql/internal';
import type { Call } from './calls.js';

/** The table of `lakegrep serve TABLE`. */
export interface OnlyTable {
  /** What callers know it by. */
  readonly name: string;
  readonly parts: readonly string[];
  /** Set unless it is the catalog's. */
  readonly location?: string;
}

export async function onlyTable(
  host: Workspace,
  text: string | undefined,
): Promise<OnlyTable | undefined> {
  if (text === undefined) return undefined;
  const admin = host.guestFor(ADMIN);
  const parts = typedName(text);
  if (parts && !existsSync(text)) {
    const { path, object, location } = findTable(admin, admin.namespace(), parts);
    return object ? { name: spelt(path), parts: path } : { name: text, parts, location };
  }
  const location = toLocation(text);
  return { name: text, parts: [(await host.open({ location })).format, location], location };
}

/** The names of those that the caller may read. */
export function tablesFor({ workspace, only }: Call): string[] {
  const { access } = workspace.namespace();
  const { objects } = workspace.catalog;
  if (only?.location) return access.isAdmin ? [only.name] : [];
  return objects
    .tablesIn(objects.root())
    .filter((table) => access.couldRead(table))
    .map((table) => spelt(pathOf(table)))
    .filter((name) => name === (only?.name ?? name));
}

/** A table that the caller may not read is refused as one that is not there. */
export async function tableFor(
  { workspace, only, visit }: Call,
  name: string,
): Promise<TableTarget> {
  visit.parameters.table_name = name;
  const parts = name === only?.name ? only.parts : typedName(name);
  if (!parts)
    throw new LakegrepError(
      'INVALID_ARGUMENT',
      `${name} is not a table's name. A server takes catalog.schema.table.`,
    );
  const namespace = workspace.namespace();
  const table = await Promise.resolve()
    .then(() => findTable(workspace, namespace, parts))
    .catch(async (error: unknown) => {
      if (hasCode(error, 'EXPECT_TABLE_NOT_VIEW') || !(await learnNames(workspace, parts)))
        throw error;
      return findTable(workspace, namespace, parts);
    });
  const isServed = !only || sqlName(table.path) === sqlName(only.parts);
  if (!isServed || !namespace.access.couldRead(table.object)) throw notFound('table', table.path);
  if (table.object) visit.parameters.table_name = table.path.join('.');
  return table;
}

function spelt(path: readonly string[]): string {
  return path.map((part) => (/^[\w-]+$/.test(part) ? part : sqlName([part]))).join('.');
}
