// These scripts run before anything is installed or built, so they are JavaScript, typed by JSDoc,
// and import nothing but Node.js.
import { spawn, spawnSync } from 'node:child_process';
import { closeSync, mkdirSync, openSync, readFileSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
/** This checkout's samples, stamps and links to the build cache. Deleting it is safe. */
export const CACHE = join(ROOT, '.cache');

/** Nothing that these scripts start may phone home, or look for a cloud's metadata service. */
export const ENVIRONMENT = {
  ...process.env,
  PATH: [join(ROOT, 'node_modules', '.bin'), process.env.PATH].join(delimiter),
  NX_DAEMON: 'false',
  NX_NO_CLOUD: 'true',
  AWS_EC2_METADATA_DISABLED: 'true',
  METADATA_SERVER_DETECTION: 'none',
  PIP_DISABLE_PIP_VERSION_CHECK: '1',
};

/**
 * Ends the process with one sentence.
 * @param {string} sentence
 * @returns {never}
 */
export function fail(sentence) {
  console.error(sentence);
  process.exit(2);
}

/**
 * Runs a command to its end, and gives its exit status.
 * @param {readonly string[]} commandLine
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {number}
 */
export function attempt([command = '', ...args], options) {
  // On Windows, npm and the tools that it installs are batch files.
  const shell = process.platform === 'win32' && !command.endsWith('.exe');
  const settings = { cwd: ROOT, env: ENVIRONMENT, shell, ...options };
  const { status, signal } = spawnSync(command, args, { stdio: 'inherit', ...settings });
  return status ?? (signal === 'SIGINT' ? 130 : 2);
}

/**
 * Runs a command that must succeed. Standard output is left to the command that the user asked for.
 * @param {readonly string[]} commandLine
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(commandLine, options) {
  if (attempt(commandLine, { stdio: ['ignore', 2, 2], ...options }) === 0) return;
  fail(`This command failed, for the reason above: ${commandLine.join(' ')}`);
}

/**
 * The same, for a command whose output matters only if it fails.
 * @param {readonly string[]} commandLine
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function runQuietly(commandLine, options) {
  const log = join(CACHE, `step-${process.pid}.log`);
  mkdirSync(CACHE, { recursive: true });
  const output = openSync(log, 'w');
  const status = attempt(commandLine, { stdio: ['ignore', output, output], ...options });
  closeSync(output);
  const said = readFileSync(log, 'utf8');
  rmSync(log);
  if (status === 0) return;
  console.error(said);
  fail(`This command failed, for the reason above: ${commandLine.join(' ')}`);
}

/**
 * Starts one of these scripts, which must succeed. It ends when this process does.
 * @param {URL} script
 * @param {readonly string[]} args
 * @returns {Promise<void>}
 */
export function inBackground(script, args) {
  const child = spawn(process.execPath, [fileURLToPath(script), ...args], {
    stdio: ['ignore', 2, 2],
  });
  process.once('exit', () => child.kill());
  return new Promise((resolve) => {
    child.once('close', (status) => (status === 0 ? resolve() : process.exit(2)));
  });
}

/**
 * What a command prints, or undefined if it is missing or fails.
 * @param {readonly string[]} commandLine
 * @returns {string | undefined}
 */
export function outputOf([command = '', ...args]) {
  const { status, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    env: ENVIRONMENT,
  });
  return status === 0 ? stdout + stderr : undefined;
}
