import { runQuietly } from './commands.js';
import { installPeer } from './steps.js';

const RIPGREP = 'ripgrep@15.1.0';

export function prepareRipgrep() {
  installPeer(
    { name: 'ripgrep', doing: 'Compiling ripgrep', inputs: [], tools: [RIPGREP] },
    (folder) => runQuietly(['cargo', 'install', RIPGREP, '--locked', '--force', '--root', folder]),
  );
}
