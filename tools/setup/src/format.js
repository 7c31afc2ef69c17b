import { ADDON } from './addon.js';
import { run } from './commands.js';
import { prepareDeltalake, venvTool } from './peers.js';

prepareDeltalake();
run(['prettier', '--write', '--log-level=warn', '.']);
run(['cargo', 'fmt'], { cwd: ADDON });
run([venvTool('ruff'), 'format', '--quiet', 'tools', 'packages']);
