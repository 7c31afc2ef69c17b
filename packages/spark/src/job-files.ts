import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

// Files are found by their package's name, since this code may have been bundled into another.
const own = createRequire(import.meta.url).resolve('@lakegrep/spark/internal');

export function pythonFile(name: 'driver.py' | 'lakegrep.py'): string {
  return join(dirname(own), '..', 'python', name);
}

/** What a job ships to its executors: the program, and the addon of each platform that is installed. */
export function jobFiles(): string[] {
  return [join(dirname(own), 'bundle', 'lakegrep-executor.cjs'), ...addons()];
}

function addons(): string[] {
  const loader = createRequire(own).resolve('@lakegrep/tokenizer-native/internal/binding');
  const { optionalDependencies = {} } = JSON.parse(
    readFileSync(join(dirname(loader), '..', 'package.json'), 'utf8'),
  ) as { optionalDependencies?: object };
  const platforms = Object.keys(optionalDependencies).flatMap((name) => {
    const places = createRequire(loader).resolve.paths(name) ?? [];
    return places.map((place) => join(place, name)).find((folder) => existsSync(folder)) ?? [];
  });
  return [dirname(loader), ...platforms].flatMap((folder) =>
    readdirSync(folder).flatMap((name) => (name.endsWith('.node') ? join(folder, name) : [])),
  );
}
