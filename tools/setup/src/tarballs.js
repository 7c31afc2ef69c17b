import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ADDON } from './addon.js';
import { runQuietly } from './commands.js';
import { manifestOf, packageFolders } from './packages.js';

/**
 * Makes a tarball of each package, and one of the addon for each platform that has been built into
 * `native`. The addon's own package then holds no binary, and names those as optional dependencies.
 * @param {string} destination
 * @returns {string[]} The folders that were packed, each after those that it needs.
 */
export function packTarballs(destination) {
  // napi writes only inside the addon's folder.
  const stage = join(ADDON, 'target', 'stage');
  rmSync(stage, { recursive: true, force: true });
  const platforms = stagePlatforms(join(stage, 'platforms'));
  const loader = stageLoader(join(stage, 'loader'), platforms);

  mkdirSync(destination, { recursive: true });
  const folders = [
    ...platforms,
    ...packageFolders().map((each) => (each === ADDON ? loader : each)),
  ];
  runQuietly(['npm', 'pack', ...folders, '--ignore-scripts', '--pack-destination', destination]);
  return folders;
}

/**
 * @param {string} parent
 * @returns {string[]}
 */
function stagePlatforms(parent) {
  runQuietly(['napi', 'create-npm-dirs', '--cwd', ADDON, '--npm-dir', parent]);
  const built = readdirSync(join(ADDON, 'native'));
  return readdirSync(parent).flatMap((platform) => {
    const folder = join(parent, platform);
    const binary = `lakegrep.${platform}.node`;
    if (!built.includes(binary)) return [];
    cpSync(join(ADDON, 'native', binary), join(folder, binary));
    cpSync(join(ADDON, 'LICENSE'), join(folder, 'LICENSE'));
    return folder;
  });
}

/**
 * @param {string} folder
 * @param {readonly string[]} platforms
 * @returns {string}
 */
function stageLoader(folder, platforms) {
  const manifest = manifestOf(ADDON);
  for (const part of [...manifest.files, 'README.md', 'LICENSE']) {
    const filter = (/** @type {string} */ path) => !path.endsWith('.node');
    cpSync(join(ADDON, part), join(folder, part), { recursive: true, filter });
  }
  const optionalDependencies = Object.fromEntries(
    platforms.map(manifestOf).map(({ name, version }) => [name, version]),
  );
  const text = JSON.stringify({ ...manifest, optionalDependencies }, undefined, 2);
  writeFileSync(join(folder, 'package.json'), `${text}\n`);
  return folder;
}

/**
 * What npm calls the tarball of a package.
 * @param {string} folder
 * @returns {string}
 */
export function tarballName(folder) {
  const { name, version } = manifestOf(folder);
  return `${name.slice(1).replace('/', '-')}-${version}.tgz`;
}
