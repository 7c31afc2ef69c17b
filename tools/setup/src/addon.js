import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { cacheEntry, keyOf, whileLocked } from './build-cache.js';
import { attempt, ENVIRONMENT, outputOf, ROOT, run, runQuietly } from './commands.js';
import { platform, requireRust } from './prerequisites.js';
import { onceOnThisMachine } from './steps.js';

export const ADDON = join(ROOT, 'packages', 'tokenizer-native');

const inAddon = (/** @type {string[]} */ ...parts) => parts.map((part) => join(ADDON, part));
/** The folder of each crate of the workspace. A crate is named `lakegrep-` and its folder's name. */
const CRATES = [
  ...readdirSync(join(ADDON, 'crates'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => join(ADDON, 'crates', entry.name))
    .sort(),
  join(ADDON, 'binding'),
];
const inCrates = (/** @type {string[]} */ ...parts) =>
  CRATES.flatMap((crate) => parts.map((part) => join(crate, part)));
const SOURCES = [
  ...inAddon('Cargo.lock', 'Cargo.toml'),
  ...inCrates('Cargo.toml', 'build.rs', 'src'),
];

/** @returns {string[]} What decides the compiler's output, besides the sources. */
function toolchain() {
  requireRust();
  const settings = Object.entries(process.env).filter(([name]) =>
    /^(CC|CFLAGS|RUSTFLAGS|CARGO_(BUILD_(TARGET|RUSTFLAGS)|PROFILE_.*))$/.test(name),
  );
  return [
    outputOf(['rustc', '-vV']) ?? '',
    ...platform(),
    ...settings.map((pair) => pair.join('=')),
  ];
}

/** @returns {string[]} With the addon's own profile and target, cargo reuses what the build compiled. */
function asBuilt() {
  const host = /^host: (\S+)/m.exec(outputOf(['rustc', '-vV']) ?? '')?.[1] ?? '';
  return ['--locked', '--release', '--target', host];
}

/**
 * Runs cargo with a target folder in the build cache, so that libraries are compiled once.
 * @param {(options: { cwd: string, env: NodeJS.ProcessEnv }) => void} work
 */
function withSharedTarget(work) {
  const entry = cacheEntry('cargo', keyOf([], toolchain()));
  const options = { cwd: ADDON, env: { ...ENVIRONMENT, CARGO_TARGET_DIR: join(entry, 'target') } };
  whileLocked(entry, () => {
    // Cargo goes by the times of our own crates' files, which mean nothing across checkouts.
    const crates = CRATES.map((crate) => {
      const name = basename(crate);
      const stamp = join(entry, name);
      const key = keyOf([crate]);
      if (existsSync(stamp) && readFileSync(stamp, 'utf8') !== key)
        runQuietly(['cargo', 'clean', ...asBuilt(), `--package=lakegrep-${name}`], options);
      writeFileSync(stamp, 'unknown');
      return { crate, stamp, key };
    });
    work(options);
    for (const { crate, stamp, key } of crates)
      if (keyOf([crate]) === key) writeFileSync(stamp, key);
  });
}

export function buildAddon() {
  const step = {
    name: 'addon',
    doing: 'Compiling the Rust addon',
    inputs: [
      ...SOURCES,
      ...inAddon('package.json'),
      join(ROOT, 'node_modules/@napi-rs/cli/package.json'),
    ],
    tools: toolchain(),
    outputs: inAddon('native'),
  };
  onceOnThisMachine(step, () =>
    withSharedTarget((options) => run(['npm', 'run', '--silent', 'build:addon'], options)),
  );
}

/**
 * Runs clippy and the Rust tests. Those are seeded and read no other file, so a pass holds for as
 * long as the sources and the compiler stay the same.
 * @returns {boolean} Whether they pass.
 */
export function checkAddon() {
  const key = () => keyOf([...SOURCES, ...inCrates('tests')], toolchain());
  const keyBefore = key();
  const passed = join(cacheEntry('cargo-checks', keyBefore), 'passed');
  if (existsSync(passed)) {
    console.error('They have already passed on these sources, with this compiler.');
    return true;
  }
  const flags = ['--quiet', '--workspace', ...asBuilt()];
  withSharedTarget((options) => {
    const statuses = [
      attempt(['cargo', 'clippy', ...flags, '--all-targets', '--', '-Dwarnings'], options),
      attempt(['cargo', 'test', ...flags], options),
    ];
    if (statuses.every((status) => status === 0) && key() === keyBefore) writeFileSync(passed, '');
  });
  return existsSync(passed);
}
