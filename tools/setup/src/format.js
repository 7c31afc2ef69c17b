import { prepareDeltalake, venvTool } from './peers.js';
import { run } from './steps.js';
import { ADDON } from './workspace.js';

prepareDeltalake();
run(['prettier', '--write', '--log-level=warn', '.']);
run(['cargo', 'fmt'], ADDON);
run([venvTool('ruff'), 'format', '--quiet', 'tools', 'packages']);
