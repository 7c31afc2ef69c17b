import { join } from 'node:path';
import { attempt, CACHE, ROOT } from './commands.js';
import { buildPackages, installDependencies } from './workspace.js';

// SQLite can take minutes to compile, so `bin/lakegrep` installs it when a command first needs it.
installDependencies();
buildPackages();

const cli = join(ROOT, 'bin', 'lakegrep');
const demo = join(ROOT, 'tools', 'bench', 'dist', 'demo.js');
const args = process.argv.slice(2);
const program = args.length > 0 ? [cli, ...args] : [demo, cli, join(CACHE, 'sample')];
// npm runs scripts in the checkout's root, and the user's paths start from where the user is.
process.exitCode = attempt([process.execPath, ...program], { cwd: process.env.INIT_CWD ?? ROOT });
