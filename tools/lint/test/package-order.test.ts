import { resolve } from 'node:path';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { packageOrder } from '../src/package-order.js';

function problems(code, folder = 'parquet') {
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { ours: { rules: { order: packageOrder } } },
    rules: { 'ours/order': 'error' },
  };
  const file = resolve(`packages/${folder}/src/example.ts`);
  return new Linter().verify(code, config, file).map(({ message }) => message);
}

test.each([
  "import { a } from '@lakegrep/core/internal';",
  "import { a } from 'lru-cache';",
  "import { a } from 'node:fs';",
  "import { a } from './footer.js';",
])('allows %s', (code) => {
  expect(problems(code)).toEqual([]);
});

test.each([
  ["import { a } from '@lakegrep/query';", 'parquet may not import query'],
  ["import type { A } from '@lakegrep/query';", 'parquet may not import query'],
  ["export * from '@lakegrep/delta-log/internal';", 'parquet may not import delta-log'],
  ["export { a } from '@lakegrep/cli';", 'parquet may not import cli'],
  ["await import('@lakegrep/query');", 'parquet may not import query'],
  ["type A = import('@lakegrep/query').Table;", 'parquet may not import query'],
  ["import { a } from '../../query/src/table.js';", 'by its name'],
  ["import { a } from '@lakegrep/storage';", 'does not depend on @lakegrep/storage'],
])('refuses %s', (code, message) => {
  expect(problems(code)).toEqual([expect.stringContaining(message)]);
});

test.each(['ingest', 'sql'])('%s cannot reach into a format', (folder) => {
  expect(problems("import { a } from '@lakegrep/delta-log';", folder)).toEqual([]);
  expect(problems("import { a } from '@lakegrep/delta-log/internal';", folder)).toEqual([
    expect.stringContaining('only its public names'),
  ]);
});
