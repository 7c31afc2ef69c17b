import { runQuietly } from './commands.js';
import { addToVenv } from './peers.js';
import { installPeer } from './steps.js';

const RIPGREP = 'ripgrep@15.1.0';

/** The engines that only the benchmark runs. It comes after `prepareDeltalake`. */
export function prepareBenchPeers() {
  addToVenv('requirements-bench.txt', 'Installing ClickHouse and Lance');
  installPeer(
    { name: 'ripgrep', doing: 'Compiling ripgrep', inputs: [], tools: [RIPGREP] },
    (folder) => runQuietly(['cargo', 'install', RIPGREP, '--locked', '--force', '--root', folder]),
  );
}
