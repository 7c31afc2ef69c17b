import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { requireJava, requirePython } from './prerequisites.js';
import { CACHE, fail, once, outputOf, ROOT, run, runQuietly } from './steps.js';

const LISTS = join(ROOT, 'tools', 'peers');
const VENV = join(CACHE, 'venv');

/**
 * A program in the peers' Python environment.
 * @param {string} name
 * @param {string} [venv]
 * @returns {string}
 */
export function venvTool(name, venv = VENV) {
  return process.platform === 'win32'
    ? join(venv, 'Scripts', `${name}.exe`)
    : join(venv, 'bin', name);
}

/** deltalake, pyiceberg and pyarrow, and the linter of the scripts that drive them. */
export function prepareDeltalake() {
  const list = join(LISTS, 'requirements.txt');
  const outputs = [venvTool('ruff')];
  once(
    { name: 'deltalake', doing: 'Installing deltalake and pyiceberg', inputs: [list], outputs },
    () => {
      run([requirePython(), '-m', 'venv', VENV]);
      pipInstall(list);
    },
  );
}

/** Delta Sharing's own client. It needs an older pyarrow than the other peers, and so its own environment. */
export function prepareSharingClient() {
  const [list, venv] = [join(LISTS, 'requirements-sharing.txt'), `${VENV}-sharing`];
  const outputs = [venvTool('python', venv)];
  once({ name: 'sharing', doing: 'Installing delta-sharing', inputs: [list], outputs }, () => {
    run([requirePython(), '-m', 'venv', venv]);
    pipInstall(list, venv);
  });
}

/** Spark, and the jars of Delta and Iceberg. They are fetched here so that no test needs the network. */
export function prepareSpark() {
  requireJava();
  const list = join(LISTS, 'requirements-spark.txt');
  const outputs = [venvTool('spark-submit')];
  once({ name: 'spark', doing: 'Installing Spark', inputs: [list], outputs }, () =>
    pipInstall(list),
  );
  prepareJars('jars');
  prepareJars('jars-rest-catalog');
}

/**
 * Fetches the jars of a list in `tools/peers`, with the Ivy of the Spark that is installed.
 * @param {string} name
 * @returns {{ list: string, folder: string }}
 */
export function prepareJars(name) {
  const [list, folder] = [join(LISTS, `${name}.txt`), join(CACHE, name)];
  once({ name, doing: `Fetching ${name}`, inputs: [list], outputs: [folder] }, () =>
    fetchJars(requireJava(), list, folder),
  );
  return { list, folder };
}

/**
 * @param {string} java
 * @param {string} list A file with a line `group:name:version[:classifier]` for each jar. A
 *   classifier adds that jar to the main one.
 * @param {string} folder
 */
function fetchJars(java, list, folder) {
  const dependencies = readFileSync(list, 'utf8')
    .trim()
    .split(/\s+/)
    .map((line) => {
      const [group = '', name = '', version = '', classifier] = line.split(':');
      const main = `<artifact name="${name}" type="jar"/>`;
      const artifact = classifier
        ? main + main.replace('/>', ` m:classifier="${classifier}"/>`)
        : main;
      return `<dependency org="${group}" name="${name}" rev="${version}" conf="default->master" transitive="false">${artifact}</dependency>`;
    });
  const module = `${folder}.xml`;
  writeFileSync(
    module,
    `<ivy-module version="2.0" xmlns:m="http://ant.apache.org/ivy/maven">
      <info organisation="lakegrep" module="peers"/><dependencies>${dependencies.join('')}</dependencies>
    </ivy-module>`,
  );
  rmSync(folder, { recursive: true, force: true });
  const target = join(folder, '[artifact]-[revision](-[classifier]).[ext]');
  runQuietly([
    java,
    '-jar',
    ivyJar(),
    '-cache',
    join(CACHE, 'ivy'),
    '-ivy',
    module,
    '-retrieve',
    target,
  ]);
}

/**
 * @param {string} list
 * @param {string} [venv]
 */
export function pipInstall(list, venv) {
  run([venvTool('python', venv), '-m', 'pip', 'install', '--quiet', '--requirement', list]);
}

/** @returns {string} The Maven client that Spark ships. */
function ivyJar() {
  const home = outputOf([venvTool('python'), '-c', 'import pyspark; print(pyspark.__path__[0])']);
  const folder = join(home?.trim() ?? '', 'jars');
  const name = readdirSync(folder).find((file) => file.startsWith('ivy-'));
  return name ? join(folder, name) : fail('This release of pyspark has no Ivy to fetch jars with.');
}
