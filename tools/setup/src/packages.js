import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT } from './commands.js';

/**
 * @typedef {object} Manifest
 * @property {string} name
 * @property {string} version
 * @property {string[]} files
 * @property {Record<string, string>} [dependencies]
 */

/**
 * @param {string} folder
 * @returns {Manifest}
 */
export function manifestOf(folder) {
  /** @type {unknown} */
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return /** @type {Manifest} */ (manifest);
}

/**
 * The folders of some packages and of all those that they need, each after what it needs.
 * @param {readonly string[]} [names] Without their scope. The default is all.
 * @returns {string[]}
 */
export function packageFolders(names = readdirSync(join(ROOT, 'packages'))) {
  /** @type {Set<string>} */
  const found = new Set();
  /** @param {string} name */
  const visit = (name) => {
    const folder = join(ROOT, 'packages', basename(name));
    if (found.has(folder) || !existsSync(join(folder, 'package.json'))) return;
    const needs = Object.keys(manifestOf(folder).dependencies ?? {});
    needs.filter((each) => each.startsWith('@lakegrep/')).forEach(visit);
    found.add(folder);
  };
  names.forEach(visit);
  return [...found];
}
