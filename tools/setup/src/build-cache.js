// Compiled output and test peers are kept outside the checkout, in entries that are named after the
// content they were made from. So every clone on a machine shares them, and none is ever out of date.
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { ROOT } from './commands.js';

const BUILD_CACHE = resolve(
  process.env.LAKEGREP_BUILD_CACHE ||
    join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'lakegrep-build'),
);
/** For each name. It is enough for a few branches side by side. */
const ENTRIES_KEPT = 4;

/**
 * A hash of files and folders that is the same wherever the checkout lies.
 * @param {readonly string[]} paths Those that are missing are left out.
 * @param {readonly string[]} [tools] The versions of the programs that will read them.
 * @returns {string}
 */
export function keyOf(paths, tools = []) {
  const hash = createHash('sha256').update(JSON.stringify(tools));
  for (const file of paths.filter((path) => existsSync(path)).flatMap(filesIn)) {
    const content = readFileSync(file);
    hash.update(JSON.stringify([relative(ROOT, file), content.length])).update(content);
  }
  return hash.digest('hex').slice(0, 24);
}

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesIn(path) {
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(join(path, name)));
}

/**
 * Returns an entry's folder, which may be new and empty. The least recently used ones are removed.
 * @param {string} name
 * @param {string} key
 * @returns {string}
 */
export function cacheEntry(name, key) {
  const parent = join(BUILD_CACHE, name);
  const entry = join(parent, key);
  mkdirSync(entry, { recursive: true });
  utimesSync(entry, new Date(), new Date());
  const usedAt = (/** @type {string} */ folder) =>
    statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const newestFirst = readdirSync(parent)
    .map((each) => join(parent, each))
    .sort((a, b) => usedAt(b) - usedAt(a));
  for (const old of newestFirst.slice(ENTRIES_KEPT)) rmSync(old, { recursive: true, force: true });
  return entry;
}

/**
 * Runs `work` while no other process changes the entry.
 * @param {string} entry
 * @param {() => void} work
 */
export function whileLocked(entry, work) {
  const lock = join(entry, 'lock');
  for (let waits = 0; !takeLock(lock); waits++) {
    if (waits === 1) console.error(`Waiting for the process that is named in ${lock}…`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  }
  try {
    work();
  } finally {
    rmSync(lock, { force: true });
  }
}

/**
 * A lock whose owner has ended is removed, for the next attempt to take.
 * @param {string} lock
 * @returns {boolean}
 */
function takeLock(lock) {
  try {
    writeFileSync(lock, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code !== 'EEXIST') throw error;
  }
  try {
    process.kill(Number(readFileSync(lock, 'utf8')), 0);
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code === 'ESRCH')
      rmSync(lock, { force: true });
  }
  return false;
}
