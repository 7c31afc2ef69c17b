import { join } from 'node:path';
import { prepareDeltalake } from './peers.js';
import { attempt, CACHE, ROOT } from './steps.js';
import { prepareWorkspace } from './workspace.js';

prepareWorkspace();
prepareDeltalake();

const bench = join(ROOT, 'tools', 'bench', 'dist', 'bench.js');
process.exitCode = attempt([
  process.execPath,
  bench,
  join(CACHE, 'bench'),
  ...process.argv.slice(2),
]);
