import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { useScratch } from '@lakegrep/test-kit';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { noImportCycle } from '../src/no-import-cycle.js';

const scratch = useScratch();

/** Lints `a.ts`, which imports `b.ts`, which imports `c.ts`. */
function problems(last) {
  const cwd = scratch('sources');
  mkdirSync(cwd);
  writeFileSync(`${cwd}/a.ts`, "import { b } from './b.js';");
  writeFileSync(`${cwd}/b.ts`, "import { c } from './c.js';");
  writeFileSync(`${cwd}/c.ts`, last);
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { ours: { rules: { cycle: noImportCycle } } },
    rules: { 'ours/cycle': 'error' },
  };
  const file = `${cwd}/a.ts`;
  return new Linter({ cwd })
    .verify(readFileSync(file, 'utf8'), config, file)
    .map(({ message }) => message);
}

test.each([
  "import { a } from './a.js';",
  "import type { A } from './a.js';",
  "export * from './a.js';",
  "await import('./a.js');",
])('finds a circle that closes with %s', (last) => {
  expect(problems(last)).toEqual([expect.stringContaining('a.ts → b.ts → c.ts → a.ts')]);
});

test.each(["// import { a } from './a.js';", "import { b } from './b.js';"])(
  'does not blame a file outside any circle, given %s',
  (last) => expect(problems(last)).toEqual([]),
);
