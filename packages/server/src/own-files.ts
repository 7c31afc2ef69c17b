import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/**
 * Returns the path of a built file. It resolves the package by name, since the command's bundle
 * moves modules.
 */
export function ownFile(path: string): string {
  return join(dirname(createRequire(import.meta.url).resolve('@lakegrep/server')), path);
}
