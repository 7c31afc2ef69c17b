import { existsSync } from 'node:fs';
import { hasCatalog, hasCode, sharedName, typedName } from '@lakegrep/core/internal';
import type { TableHandle } from '@lakegrep/lakehouse/internal';
import type { OpenOptions } from '@lakegrep/query';
import type { Invocation } from './invocation.js';

const NO_TABLE = [
  'CATALOG_NOT_FOUND',
  'SCHEMA_NOT_FOUND',
  'TABLE_OR_VIEW_NOT_FOUND',
  'EXPECT_TABLE_NOT_VIEW',
  'WRONG_COMMAND_FOR_OBJECT_TYPE',
] as const;

/** What a command's TABLE stands for: a location, and the options to open it with. */
export interface TableArgument extends OpenOptions {
  readonly location: string;
  /** Set for a table of the catalog. */
  readonly named?: TableHandle;
}

/**
 * An existing path takes precedence, and needs no catalog. Text that names no table is also taken
 * as a path.
 */
export async function resolveTable(text: string, invocation: Invocation): Promise<TableArgument> {
  const named = await findNamed(text, invocation);
  return named ? { ...(await named.openOptions()), named } : { location: text };
}

export async function findNamed(
  text: string,
  invocation: Invocation,
): Promise<TableHandle | undefined> {
  const parts = nameParts(text);
  if (!parts || !hasCatalog()) return undefined;
  const admin = await invocation.admin();
  return admin.table(admin.fullPath('table', parts), 'SELECT').catch((error: unknown) => {
    if (hasCode(error, ...NO_TABLE)) return undefined;
    throw error;
  });
}

/** Splits a table name into its parts. Returns undefined for an existing path, or an invalid name. */
export function nameParts(text: string): string[] | undefined {
  return existsSync(text) ? undefined : typedName(text);
}

export function isShared({ location, formats }: TableArgument): boolean {
  return Boolean(formats ?? sharedName(location));
}
