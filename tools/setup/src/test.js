import { requireChromium } from './browser.js';
import { venvTool } from './peers.js';
import { requireJava, requirePython, requireRust, requireRustLinters } from './prerequisites.js';
import { attempt, ENVIRONMENT, fail, inBackground, outputOf, ROOT } from './steps.js';
import { ADDON, prepareWorkspace } from './workspace.js';

const isQuick = process.argv.includes('--quick');
const filters = process.argv.slice(2).filter((arg) => arg !== '--quick');
const isEverything = !isQuick && filters.length === 0;

requireRust();
requirePython();
if (isEverything) requireRustLinters();
if (!isQuick) requireJava();
const env = isQuick ? ENVIRONMENT : { ...ENVIRONMENT, CHROMIUM: requireChromium() };

// The peers are mostly waited for, and the build mostly computes.
const peers = inBackground(new URL('test-peers.js', import.meta.url), isQuick ? ['--quick'] : []);
// Building is also the type check of the packages' source.
prepareWorkspace();
await peers;

// With the addon's own profile and target, cargo test compiles little that the build has not.
const host = /^host: (\S+)/m.exec(outputOf(['rustc', '-vV']) ?? '')?.[1] ?? '';

/** @type {readonly [cwd: string, ...commandLine: string[]][]} */
const CHECKS = [
  [ROOT, 'prettier', '--check', '--log-level=warn', '.'],
  [ADDON, 'cargo', 'fmt', '--check'],
  [ROOT, venvTool('ruff'), 'format', '--check', 'tools'],
  [ROOT, 'eslint', '--max-warnings=0', '.'],
  [
    ADDON,
    'cargo',
    'clippy',
    '--quiet',
    '--locked',
    '--workspace',
    '--all-targets',
    '--',
    '-Dwarnings',
  ],
  [ROOT, venvTool('ruff'), 'check', 'tools'],
  [ROOT, 'tsc', '--project', 'tools/setup'],
  [ROOT, 'tsc', '--project', 'tools/lint'],
  [ADDON, 'cargo', 'test', '--quiet', '--locked', '--workspace', '--release', '--target', host],
];
/** @type {(typeof CHECKS)[number]} */
const vitest = [
  ROOT,
  'vitest',
  'run',
  ...(isQuick
    ? ['spark', 'kafka', 'chromium'].map((peer) => `--exclude=**/*.${peer}.test.ts`)
    : []),
  ...filters,
];

const failed = [...(isEverything ? CHECKS : []), vitest].filter(([cwd, ...commandLine]) => {
  console.error(`\n$ ${commandLine.join(' ')}`);
  return attempt(commandLine, { cwd, env }) !== 0;
});
if (failed.length > 0)
  fail(`Failed: ${failed.map((check) => check.slice(1, 3).join(' ')).join('; ')}.`);
