import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { requireJava, requirePython } from './prerequisites.js';
import { CACHE, fail, once, outputOf, ROOT, run, runQuietly } from './steps.js';

const LISTS = join(ROOT, 'tools', 'peers');
const VENV = join(CACHE, 'venv');
const JARS = join(CACHE, 'jars');

/**
 * A program in the peers' Python environment.
 * @param {string} name
 * @returns {string}
 */
export function venvTool(name) {
  return process.platform === 'win32'
    ? join(VENV, 'Scripts', `${name}.exe`)
    : join(VENV, 'bin', name);
}

/** deltalake and pyarrow, and the linter of the scripts that drive them. */
export function prepareDeltalake() {
  const list = join(LISTS, 'requirements.txt');
  const outputs = [venvTool('ruff')];
  once({ name: 'deltalake', doing: 'Installing deltalake', inputs: [list], outputs }, () => {
    run([requirePython(), '-m', 'venv', VENV]);
    pipInstall(list);
  });
}

/** Spark and Delta's jars. They are fetched here so that no test needs the network. */
export function prepareSpark() {
  const java = requireJava();
  const [packages, jars] = [join(LISTS, 'requirements-spark.txt'), join(LISTS, 'jars.txt')];
  const outputs = [venvTool('spark-submit'), JARS];
  once({ name: 'spark', doing: 'Installing Spark', inputs: [packages, jars], outputs }, () => {
    pipInstall(packages);
    rmSync(JARS, { recursive: true, force: true });
    const ivy = [java, '-jar', ivyJar(), '-error', '-cache', join(CACHE, 'ivy'), '-notransitive'];
    for (const coordinates of readFileSync(jars, 'utf8').trim().split(/\s+/)) {
      const target = join(JARS, '[artifact]-[revision].[ext]');
      runQuietly([
        ...ivy,
        '-dependency',
        ...coordinates.split(':'),
        '-confs',
        'master',
        '-retrieve',
        target,
      ]);
    }
  });
}

/** @param {string} list */
function pipInstall(list) {
  run([venvTool('python'), '-m', 'pip', 'install', '--quiet', '--requirement', list]);
}

/** @returns {string} The Maven client that Spark ships. */
function ivyJar() {
  const home = outputOf([venvTool('python'), '-c', 'import pyspark; print(pyspark.__path__[0])']);
  const folder = join(home?.trim() ?? '', 'jars');
  const name = readdirSync(folder).find((file) => file.startsWith('ivy-'));
  return name ? join(folder, name) : fail('This release of pyspark has no Ivy to fetch jars with.');
}
