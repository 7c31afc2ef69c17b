// A step of set-up is skipped if its result exists, and otherwise says what it does and how long it took.
import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { performance } from 'node:perf_hooks';
import { cacheEntry, keyOf, whileLocked } from './build-cache.js';
import { CACHE, ROOT } from './commands.js';

/**
 * @typedef {object} Step
 * @property {string} name
 * @property {string} doing What the user is told while it runs.
 * @property {readonly string[]} inputs Files and folders whose content decides the result.
 * @property {readonly string[]} [tools] The versions of the programs that decide it too.
 * @property {readonly string[]} outputs Files and folders that it makes in the checkout.
 */

/**
 * @template T
 * @param {string} doing
 * @param {() => T} work
 * @returns {T}
 */
export function timed(doing, work) {
  console.error(`${doing}…`);
  const startedAt = performance.now();
  const result = work();
  const seconds = Math.round((performance.now() - startedAt) / 1000);
  const minutes = seconds < 60 ? '' : `${Math.floor(seconds / 60)} min `;
  console.error(`${doing} took ${minutes}${seconds % 60} s.`);
  return result;
}

/**
 * Does a step, unless this checkout has its outputs from the same inputs.
 * @param {Step} step
 * @param {() => void} work
 */
export function once(step, work) {
  unlessCurrent(step, () => timed(step.doing, work));
}

/**
 * The same, but the outputs are copied from the build cache if any checkout has made them.
 * @param {Step} step
 * @param {() => void} work
 */
export function onceOnThisMachine(step, work) {
  unlessCurrent(step, (key) => {
    const entry = cacheEntry(step.name, key);
    const whole = join(entry, 'whole');
    const keptAs = (/** @type {string} */ output) => join(entry, relative(ROOT, output));
    whileLocked(entry, () => {
      if (existsSync(whole)) {
        for (const output of step.outputs) replace(output, keptAs(output));
        console.error(`${step.doing}: found in the build cache.`);
        return;
      }
      timed(step.doing, work);
      // A source that was edited meanwhile may or may not be in the outputs.
      if (keyOf(step.inputs, step.tools) !== key) return;
      for (const output of step.outputs) replace(keptAs(output), output);
      writeFileSync(whole, '');
    });
  });
}

/**
 * Installs a part of a peer in the build cache, and links `.cache/NAME` to it. Peers are used where
 * they lie, since a Python environment cannot be moved. Steps of one name share a folder.
 * @param {Omit<Step, 'outputs'> & { part?: string }} step
 * @param {(folder: string) => void} work
 */
export function installPeer({ name, doing, inputs, tools, part = name }, work) {
  const entry = cacheEntry(name, keyOf(inputs, tools));
  const folder = join(entry, name);
  const done = join(entry, `${part}.done`);
  const link = join(CACHE, name);
  mkdirSync(folder, { recursive: true });
  mkdirSync(CACHE, { recursive: true });
  if (!existsSync(link) || realpathSync(link) !== realpathSync(folder)) {
    rmSync(link, { recursive: true, force: true });
    symlinkSync(folder, link, 'junction');
  }
  if (existsSync(done)) return;
  whileLocked(entry, () => {
    if (!existsSync(done)) timed(doing, () => work(folder));
    writeFileSync(done, '');
  });
}

/**
 * @param {Step} step
 * @param {(key: string) => void} work
 */
function unlessCurrent({ name, inputs, tools, outputs }, work) {
  const stamp = join(CACHE, 'done', name);
  const key = keyOf(inputs, tools);
  const isCurrent = existsSync(stamp) && readFileSync(stamp, 'utf8') === key;
  if (isCurrent && outputs.every((output) => existsSync(output))) return;

  rmSync(stamp, { force: true });
  work(key);
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, key);
}

/**
 * @param {string} path
 * @param {string} source
 */
function replace(path, source) {
  rmSync(path, { recursive: true, force: true });
  cpSync(source, path, { recursive: true });
}
