#!/usr/bin/env node
// This file is CommonJS, since starting Node's ES module loader takes as long as a search.
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Script } = require('node:vm');

const folder = join(__dirname, '../dist/bundle');
const compiledName = (file) => `${file}.v8-${process.versions.v8}`;
const modules = new Map();

/**
 * A `require` for the bundle that uses the V8 code cache which the build saved for each file.
 * Compiling is a third of a search's time, and Node's own cache has only the code that runs as a
 * file is loaded.
 */
function requireCompiled(name) {
  if (!name.startsWith('./')) return require(name);
  if (modules.has(name)) return modules.get(name).exports;
  const filename = join(folder, name);
  const source = `(function (exports, require, module, __filename, __dirname) { ${readFileSync(filename, 'utf8')}\n});`;
  const script = new Script(source, { filename, cachedData: readFileSync(compiledName(filename)) });
  const loading = { exports: {} };
  modules.set(name, loading);
  script.runInThisContext()(loading.exports, requireCompiled, loading, filename, folder);
  return loading.exports;
}
requireCompiled.resolve = require.resolve;

// From Node.js 22 on, this keeps the compiled code of other files in the temporary folder.
require('node:module').enableCompileCache?.();
const isCompiled = existsSync(compiledName(join(folder, 'main.cjs')));
const { main } = isCompiled ? requireCompiled('./main.cjs') : require('../dist/bundle/main.cjs');

void main(process.argv.slice(2)).then((status) => (process.exitCode = status));
