// The usual plugins pass over imports of types and dynamic imports. A reader must follow those too.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import ts from 'typescript';
import { IMPORTED_PATH } from './imports.js';

/**
 * By a file's text, so that an edit is seen.
 * @type {Map<string, string[]>}
 */
const specifiersByText = new Map();

/**
 * @param {string} importer
 * @param {string} specifier
 * @returns {string | undefined} The source file, if the specifier is a relative path to one.
 */
function sourceOf(importer, specifier) {
  if (!/^\..*\.js$/.test(specifier)) return undefined;
  const stem = resolve(dirname(importer), specifier).slice(0, -'js'.length);
  return ['ts', 'tsx', 'js'].map((extension) => stem + extension).find(existsSync);
}

/**
 * @param {string} file
 * @returns {string[]}
 */
function importsOf(file) {
  const text = readFileSync(file, 'utf8');
  const specifiers =
    specifiersByText.get(text) ??
    ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName);
  specifiersByText.set(text, specifiers);
  return specifiers.flatMap((specifier) => sourceOf(file, specifier) ?? []);
}

/**
 * @param {string} from
 * @param {string} to
 * @param {Set<string>} visited Files from which there is known to be no way.
 * @returns {string[] | undefined} A chain of imports between the two, with both ends.
 */
function chainBetween(from, to, visited) {
  if (from === to) return [to];
  if (visited.has(from)) return undefined;
  visited.add(from);
  for (const next of importsOf(from)) {
    const rest = chainBetween(next, to, visited);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const noImportCycle = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    /** @type {Set<string>} */
    const visited = new Set();
    return {
      /** @param {import('estree').Literal} node */
      [IMPORTED_PATH](node) {
        const imported = sourceOf(context.filename, String(node.value));
        const chain = imported && chainBetween(imported, context.filename, visited);
        if (!chain) return;
        const names = [context.filename, ...chain].map((file) => basename(file));
        context.report({
          node,
          message: `These files import each other in a circle: ${names.join(' → ')}.`,
        });
      },
    };
  },
};
