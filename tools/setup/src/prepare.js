// What npm runs in a clone of a git URL, before it packs this folder as the package `lakegrep`.
// The packages are not on a registry, so they are copied to where that one's command finds them.
import { cpSync, existsSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT } from './commands.js';
import { manifestOf, packageFolders } from './packages.js';
import { buildPackages } from './workspace.js';

const inside = join(ROOT, 'dist', 'node_modules');

// npx links a checkout in order to run its command, and has no use for any of this.
if (process.env.npm_command === 'exec') process.exit();

buildPackages();
rmSync(inside, { recursive: true, force: true });
for (const folder of packageFolders()) {
  const { name, files } = manifestOf(folder);
  for (const part of [...files, 'package.json'].filter((each) => existsSync(join(folder, each)))) {
    const filter = (/** @type {string} */ path) => basename(path) !== '__pycache__';
    cpSync(join(folder, part), join(inside, name, part), { recursive: true, filter });
  }
}
