import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ADDON, checkAddon } from './addon.js';
import { attempt, ENVIRONMENT, fail, inBackground, ROOT } from './commands.js';
import { venvTool } from './peers.js';
import { requireJava, requirePython, requireRust, requireRustLinters } from './prerequisites.js';
import { requireChromium, requireShells } from './programs.js';
import { timed } from './steps.js';
import { compiledFolders, prepareWorkspace } from './workspace.js';

const NOT_COMPILED = ['packages/server/src/page', 'tools/setup', 'tools/lint'];
const SLOW_PEERS = ['spark', 'kafka', 'chromium', 'shells', 'ripgrep', 'installed'];

const isQuick = process.argv.includes('--quick');
const filters = process.argv.slice(2).filter((arg) => arg !== '--quick');
const isEverything = !isQuick && filters.length === 0;
const triesInstalls =
  isEverything ||
  (!isQuick &&
    filters.some((filter) => 'tools/test-kit/test/users.installed.test.ts'.includes(filter)));

requireRust();
requirePython();
if (isEverything) requireRustLinters();
if (!isQuick) requireJava();
if (!isQuick) requireShells();
/** @type {NodeJS.ProcessEnv} */
const env = isQuick ? ENVIRONMENT : { ...ENVIRONMENT, CHROMIUM: requireChromium() };

// The peers are mostly waited for, and the build mostly computes.
const peers = inBackground(new URL('test-peers.js', import.meta.url), isQuick ? ['--quick'] : []);
prepareWorkspace();
await peers;
// Installing is much waiting too, so it goes on beside the checks.
const installs = triesInstalls && startInstalls();

/** @type {Record<string, () => boolean>} */
const CHECKS = {
  prettier: command(['prettier', '--check', '--log-level=warn', '.']),
  'cargo fmt': command(['cargo', 'fmt', '--check'], ADDON),
  'ruff format': command([venvTool('ruff'), 'format', '--check', 'tools', 'packages']),
  'ruff check': command([venvTool('ruff'), 'check', 'tools', 'packages']),
  // One process for all projects parses the libraries' types once.
  tsc: command(['tsc', '--build', '--force', '--noEmit', ...compiledFolders(), ...NOT_COMPILED]),
  eslint: command(['eslint', '--max-warnings=0', '.']),
  knip: command(['knip', '--no-progress', '--no-config-hints']),
  'cargo clippy and cargo test': checkAddon,
};
const excluded = isQuick
  ? ['--tags-filter=!slow', ...SLOW_PEERS.map((peer) => `--exclude=**/*.${peer}.test.ts`)]
  : [];

const failed = Object.entries(isEverything ? CHECKS : {})
  .filter(([name, check]) => !timed(`Running ${name}`, check))
  .map(([name]) => name);
await installs;
if (!timed('Running vitest', command(['vitest', 'run', ...excluded, ...filters])))
  failed.push('vitest');
if (failed.length > 0) fail(`Failed: ${failed.join('; ')}.`);

/**
 * @param {readonly string[]} commandLine
 * @param {string} [cwd]
 * @returns {() => boolean} Runs it, and gives whether it succeeded.
 */
function command(commandLine, cwd = ROOT) {
  return () => attempt(commandLine, { cwd, env }) === 0;
}

/** @returns {Promise<void>} */
function startInstalls() {
  const folder = (env.LAKEGREP_INSTALLS = mkdtempSync(join(tmpdir(), 'lakegrep-installs-')));
  const done = inBackground(new URL('installs.js', import.meta.url), [folder]);
  process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return done;
}
