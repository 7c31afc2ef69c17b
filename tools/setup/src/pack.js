import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './commands.js';
import { packTarballs } from './tarballs.js';
import { prepareWorkspace } from './workspace.js';

const destination = join(ROOT, 'dist', 'tarballs');

prepareWorkspace();
rmSync(destination, { recursive: true, force: true });
const { length } = packTarballs(destination);
console.log(`Made ${length} tarballs. In another folder, run: npm install ${destination}/*.tgz`);
