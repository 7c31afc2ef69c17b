// Gives Nx the targets `lint`, `typecheck` and `test`. Their inputs are in `nx.json`.
//
// Each `test` folder is a project of its own. Tests use packages that lie above theirs, so as a part of
// their package they would make the packages depend on each other in a circle.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ROOT } from './commands.js';
import { packageFolders } from './packages.js';

/** @typedef {import('nx/src/config/workspace-json-project-json.js').ProjectConfiguration} Project */

export const createNodes = [
  '{packages,tools}/*/package.json',
  (/** @type {readonly string[]} */ manifests) =>
    manifests.map((manifest) => [manifest, { projects: projectsIn(dirname(manifest)) }]),
];

/**
 * @param {string} root
 * @returns {Record<string, Project>}
 */
function projectsIn(root) {
  const name = basename(root);
  const tests = `${root}/test`;
  const configs = [root, `${root}/src/page`].filter((at) =>
    existsSync(join(ROOT, at, 'tsconfig.json')),
  );
  /** @type {Record<string, Project>} */
  const projects = {
    [root]: {
      root,
      implicitDependencies: name === 'test-kit' ? projectsUsedIn(textOf(`${root}/kit`)) : [],
      targets: {
        lint: { command: `eslint --max-warnings=0 ${root} --ignore-pattern ${tests}` },
        ...(configs.length > 0 && {
          typecheck: { command: configs.map((at) => `tsc --noEmit -p ${at}`).join(' && ') },
        }),
      },
    },
  };
  if (!existsSync(join(ROOT, tests))) return projects;

  const text = textOf(tests);
  // The tests of the manual, of the public interface and of installing use every package.
  const used =
    name === 'test-kit' ? packageFolders().map((each) => `@lakegrep/${basename(each)}`) : [];
  const own = `${name}-tests`;
  const inputs = [
    'tested',
    '^tested',
    'testTools',
    ...(/docs\/|README/.test(text) ? ['manual'] : []),
  ];
  projects[tests] = {
    root: tests,
    name: own,
    implicitDependencies: [
      ...new Set([`@lakegrep/${name}`, ...used, ...projectsUsedIn(text)]),
    ].filter((each) => each !== own),
    targets: {
      lint: { command: `eslint --max-warnings=0 ${tests}`, inputs: ['tested', 'lintRules'] },
      test: { command: `node tools/setup/src/test.js ${tests}/`, inputs },
    },
  };
  return projects;
}

/**
 * The projects that some code names, as a package or by a path into a sibling's folder.
 * @param {string} text
 * @returns {string[]}
 */
function projectsUsedIn(text) {
  const found = [...text.matchAll(/(?:@lakegrep|\.\.\/\.\.|\bpackages)\/([\w-]+)(\/test\/)?/g)];
  const exists = (/** @type {string} */ folder) =>
    ['packages', 'tools'].some((parent) => existsSync(join(ROOT, parent, folder)));
  return found.flatMap(([, name = '', isTest]) => {
    if (isTest) return exists(`${name}/test`) ? `${name}-tests` : [];
    return exists(`${name}/package.json`) ? `@lakegrep/${name}` : [];
  });
}

/**
 * @param {string} folder
 * @returns {string} All of the code that lies directly in it.
 */
function textOf(folder) {
  return readdirSync(join(ROOT, folder))
    .filter((name) => /\.[jt]s$/.test(name))
    .map((name) => readFileSync(join(ROOT, folder, name), 'utf8'))
    .join('\n');
}
