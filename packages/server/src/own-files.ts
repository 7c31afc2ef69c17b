import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** A file that was built. It is found by the package's name, since the command's bundle moves modules. */
export function ownFile(path: string): string {
  return join(dirname(createRequire(import.meta.url).resolve('@lakegrep/server')), path);
}
