import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ADDON, buildAddon } from './addon.js';
import { ROOT, run, runQuietly } from './commands.js';
import { manifestOf, packageFolders } from './packages.js';
import { platform, requireNode, requireRust } from './prerequisites.js';
import { once, onceOnThisMachine } from './steps.js';

const LOCK_FILE = join(ROOT, 'package-lock.json');

/** The folders that `tsc` compiles, each after those that it imports. */
export function compiledFolders() {
  return [...packageFolders(), ...['peers', 'bench'].map((name) => join(ROOT, 'tools', name))];
}

/** Installs the dependencies and builds every package, as far as that has not been done. */
export function prepareWorkspace() {
  installDependencies();
  installSqlite();
  buildPackages();
}

/** Install scripts are off. SQLite's is the only one that is needed, and it has a step of its own. */
export function installDependencies() {
  requireNode();
  // Checked here as well, so that nobody waits for an install only to be stopped after it.
  requireRust();
  const step = {
    name: 'install',
    doing: 'Installing npm packages',
    inputs: [LOCK_FILE],
    outputs: [join(ROOT, 'node_modules', '.package-lock.json')],
  };
  once(step, () => run(['npm', 'ci', '--ignore-scripts', '--prefer-offline', '--loglevel=error']));
}

/** Only the catalog needs it. Its installer fetches its makers' binary, or else compiles one. */
export function installSqlite() {
  const sqlite = join(ROOT, 'node_modules', 'better-sqlite3');
  const step = {
    name: 'sqlite',
    doing: 'Installing SQLite',
    inputs: [],
    tools: [manifestOf(sqlite).version, process.versions.modules, ...platform()],
    outputs: [join(sqlite, 'build', 'Release', 'better_sqlite3.node')],
  };
  onceOnThisMachine(step, () => runQuietly(['npm', 'run', 'install', '--prefix', sqlite]));
}

/** Builds every package with the dependencies that are installed. It does not check types. */
export function buildPackages() {
  requireNode();
  buildAddon();
  const folders = compiledFolders();
  const sources = ['src', 'package.json', 'tsconfig.json', 'rolldown.config.js'];
  const step = {
    name: 'typescript',
    doing: 'Compiling TypeScript',
    inputs: [
      LOCK_FILE,
      ...['tsconfig.base.json', 'tools/setup/src/bundle-licences.js'].map((at) => join(ROOT, at)),
      ...['binding.js', 'binding.d.ts'].map((name) => join(ADDON, 'native', name)),
      ...folders.flatMap((folder) => sources.map((part) => join(folder, part))),
    ],
    outputs: folders.map((folder) => join(folder, 'dist')),
  };
  onceOnThisMachine(step, () => {
    // tsc would leave the output of a deleted source.
    for (const output of step.outputs) rmSync(output, { recursive: true, force: true });
    // One process for all the packages takes a quarter of the time of one for each.
    runQuietly(['tsc', '--build', '--force', '--noCheck', ...folders]);
    runQuietly(['nx', 'run-many', '--target=bundle', '--output-style=static']);
  });
}
