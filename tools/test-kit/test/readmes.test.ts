// @module-tag slow
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { useScratch } from '@lakegrep/test-kit';
import { test } from 'vitest';
import { expectExampleToRun } from './readme-example.js';

const scratch = useScratch();

test.each(readdirSync('packages').filter((name) => existsSync(`packages/${name}/src/index.ts`)))(
  "the example in %s's README prints what its comments say",
  async (name) => {
    const folder = scratch('project');
    mkdirSync(folder);
    symlinkSync(resolve('node_modules'), `${folder}/node_modules`);
    await expectExampleToRun(name, `packages/${name}/README.md`, folder);
  },
);
