import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { venvTool } from './peers.js';
import { requireJava, requirePython, requireRust, requireRustLinters } from './prerequisites.js';
import { requireChromium, requireShells } from './programs.js';
import { attempt, ENVIRONMENT, fail, inBackground, outputOf, ROOT } from './steps.js';
import { ADDON, prepareWorkspace } from './workspace.js';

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
// Building is also the type check of the packages' source.
prepareWorkspace();
await peers;
// Installing is much waiting too, so it goes on beside the checks.
const installs = triesInstalls && startInstalls();

// With the addon's own profile and target, cargo compiles little that the build has not.
const host = /^host: (\S+)/m.exec(outputOf(['rustc', '-vV']) ?? '')?.[1] ?? '';
const AS_BUILT = ['--quiet', '--locked', '--workspace', '--release', '--target', host];

/** @type {readonly [cwd: string, ...commandLine: string[]][]} */
const CHECKS = [
  [ROOT, 'prettier', '--check', '--log-level=warn', '.'],
  [ADDON, 'cargo', 'fmt', '--check'],
  [ROOT, venvTool('ruff'), 'format', '--check', 'tools', 'packages'],
  [ROOT, 'eslint', '--max-warnings=0', '.'],
  [ADDON, 'cargo', 'clippy', ...AS_BUILT, '--all-targets', '--', '-Dwarnings'],
  [ROOT, venvTool('ruff'), 'check', 'tools', 'packages'],
  [ROOT, 'knip', '--no-progress', '--no-config-hints'],
  [ROOT, 'tsc', '--project', 'tools/setup'],
  [ROOT, 'tsc', '--project', 'tools/lint'],
  [ADDON, 'cargo', 'test', ...AS_BUILT],
];
/** @type {(typeof CHECKS)[number]} */
const vitest = [
  ROOT,
  'vitest',
  'run',
  ...(isQuick
    ? ['spark', 'kafka', 'chromium', 'shells', 'installed'].map(
        (peer) => `--exclude=**/*.${peer}.test.ts`,
      )
    : []),
  ...filters,
];

const failed = (isEverything ? CHECKS : []).filter(fails);
await installs;
if (fails(vitest)) failed.push(vitest);
if (failed.length > 0)
  fail(`Failed: ${failed.map((check) => check.slice(1, 3).join(' ')).join('; ')}.`);

/**
 * @param {(typeof CHECKS)[number]} check
 * @returns {boolean}
 */
function fails([cwd, ...commandLine]) {
  console.error(`\n$ ${commandLine.join(' ')}`);
  return attempt(commandLine, { cwd, env }) !== 0;
}

/** @returns {Promise<void>} */
function startInstalls() {
  const folder = (env.LAKEGREP_INSTALLS = mkdtempSync(join(tmpdir(), 'lakegrep-installs-')));
  const done = inBackground(new URL('installs.js', import.meta.url), [folder]);
  process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return done;
}
