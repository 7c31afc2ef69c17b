// @module-tag slow
// Holds what programs rely on against the reports in `api`, so that a break shows in a diff.
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { startServer } from '@lakegrep/server';
import { useScratch } from '@lakegrep/test-kit';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { expect, onTestFinished, test } from 'vitest';
import { helpPages } from '../../../packages/cli/test/processes.js';

const scratch = useScratch();
const LIBRARIES = readdirSync('packages').filter((name) =>
  existsSync(`packages/${name}/src/index.ts`),
);
const entryOf = (name) => resolve(`packages/${name}/dist/index.d.ts`);
let compilerState;

test.each(LIBRARIES)('%s exports what its report says', async (name) => {
  const folder = scratch('reports');
  mkdirSync(folder);
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2023',
    strict: true,
    skipLibCheck: true,
    types: ['node'],
  };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve(`packages/${name}/package.json`),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: entryOf(name),
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: LIBRARIES.map(entryOf) } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: folder,
        reportTempFolder: folder,
        includeForgottenExports: true,
      },
    },
  });
  compilerState ??= CompilerState.create(config, { additionalEntryPoints: LIBRARIES.map(entryOf) });
  Extractor.invoke(config, {
    compilerState,
    localBuild: true,
    messageCallback: (message) => (message.handled = true),
  });
  const report = readFileSync(`${folder}/${name}.api.md`, 'utf8');
  const declarations = /```ts\n(.*)```/s
    .exec(report)[1]
    .replace(/^ *\/\/.*\n/gm, '')
    .trim();
  expect(declarations, 'a public type mentions an internal one').not.toMatch(/\/internal\b/);
  await expect(`${declarations}\n`).toMatchFileSnapshot(resolve(`api/${name}.txt`));
});

test('the command has the arguments and flags that its report says', async () => {
  await expect(helpPages().join('\n')).toMatchFileSnapshot(resolve('api/cli.txt'));
});

test('the server has the routes that its report says', async () => {
  const server = await startServer({ home: scratch('home'), port: 0 });
  onTestFinished(() => server.close());
  const headers = { authorization: `Bearer ${server.signInLink.split('#token=')[1]}` };
  const { paths } = await (await fetch(`${server.url}/api/v1/openapi.json`, { headers })).json();
  expect(Object.keys(paths)).toContain('/api/v1/search');
  await expect(`${JSON.stringify(paths, undefined, 2)}\n`).toMatchFileSnapshot(
    resolve('api/http.txt'),
  );
});

test('the Python module takes the arguments that its report says', async () => {
  const source = readFileSync('packages/spark/python/lakegrep.py', 'utf8');
  const [names] = /^__all__ = .*\n/m.exec(source);
  const signatures = source.match(/^(def [a-z].*?^\) -> .*?|class [A-Z].*?):\n/gms);
  await expect([names, ...signatures].join('\n')).toMatchFileSnapshot(resolve('api/spark.txt'));
});
