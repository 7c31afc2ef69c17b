import { existsSync } from 'node:fs';
import type { TableEntry } from '@lakegrep/catalog';
import { hasCatalog, typedName } from '@lakegrep/core/internal';

type CatalogName = readonly [catalog: string, schema: string, table: string];

/** What a command's TABLE stands for. */
export interface TableArgument extends TableEntry {
  /** Set for a table of the catalog. */
  readonly name?: CatalogName;
}

/** A path that is there comes first, and needs no catalog. */
export async function resolveTable(text: string): Promise<TableArgument> {
  const parts = nameParts(text);
  if (!parts || !hasCatalog()) return { location: text };
  const name = [
    ...['main', 'default'].slice(0, 3 - parts.length),
    ...parts,
  ] as unknown as CatalogName;
  const entry = (await import('@lakegrep/catalog')).findTable(name);
  return entry ? { ...entry, name } : { location: text };
}

/** Undefined for what is a path, or cannot be a name. */
export function nameParts(text: string): string[] | undefined {
  return existsSync(text) ? undefined : typedName(text);
}
