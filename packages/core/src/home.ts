import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const CATALOG_FILE = 'catalog.sqlite';

/** Where the catalog, managed tables and the shell's history live. */
export function homeFolder(): string {
  return process.env.LAKEGREP_HOME || join(homedir(), '.lakegrep');
}

export function hasCatalog(home = homeFolder()): boolean {
  return existsSync(join(home, CATALOG_FILE));
}
