import { join } from 'node:path';
import { packageFolders } from './packages.js';
import { requireNode, requireRust } from './prerequisites.js';
import { once, ROOT, run, runQuietly } from './steps.js';

export const ADDON = join(ROOT, 'packages', 'tokenizer-native');
const LOCK_FILE = join(ROOT, 'package-lock.json');

/** Installs the dependencies and builds every package, as far as that has not been done. */
export function prepareWorkspace() {
  requireNode();
  const installed = join(ROOT, 'node_modules', '.package-lock.json');
  once({ name: 'install', doing: 'Installing', inputs: [LOCK_FILE], outputs: [installed] }, () => {
    // Checked first as well, so that nobody waits for an install only to be stopped after it.
    requireRust();
    run(['npm', 'ci', '--ignore-scripts', '--loglevel=error']);
  });
  // Install scripts are off, and this is the one that is needed. It fetches its makers' binary, or
  // else compiles one.
  const sqlite = join(ROOT, 'node_modules', 'better-sqlite3');
  const binary = join(sqlite, 'build', 'Release', 'better_sqlite3.node');
  once(
    { name: 'sqlite', doing: 'Installing SQLite', inputs: [LOCK_FILE], outputs: [binary] },
    () => {
      runQuietly(['npm', 'run', 'install', '--prefix', sqlite]);
    },
  );
  buildPackages();
}

/** Builds every package with the dependencies that are installed, if anything has changed. */
export function buildPackages() {
  requireNode();
  const packages = [
    ...packageFolders(),
    ...['bench', 'peers'].map((name) => join(ROOT, 'tools', name)),
  ];
  const sources = ['src', 'package.json', 'rolldown.config.js'];
  const rust = ['binding', 'kernels/src', 'kernels/Cargo.toml', 'Cargo.toml', 'Cargo.lock'];
  const inputs = [
    LOCK_FILE,
    join(ROOT, 'tsconfig.base.json'),
    ...packages.flatMap((folder) => sources.map((part) => join(folder, part))),
    ...rust.map((part) => join(ADDON, part)),
  ];
  const outputs = [join(ADDON, 'native'), ...packages.map((folder) => join(folder, 'dist'))];
  const doing = 'Building (the first time, compiling Rust takes a few minutes)';
  once({ name: 'build', doing, inputs, outputs }, () => {
    requireRust();
    runQuietly(['nx', 'run-many', '--target=build', '--output-style=static']);
  });
}
