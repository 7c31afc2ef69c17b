import { join } from 'node:path';
import { outputOf, runQuietly } from './commands.js';
import { addToVenv } from './peers.js';
import { prepareRipgrep } from './ripgrep-peer.js';
import { installPeer } from './steps.js';

const RCLONE = 'rclone>=1.65';

/** The engines that only the benchmark runs. It comes after `prepareDeltalake`. */
export function prepareBenchPeers() {
  addToVenv('requirements-bench.txt', 'Installing ClickHouse and Lance');
  prepareRipgrep();
  prepareRclone();
}

/** Debian 12's is too old to serve S3. Without micromamba, the one on the PATH is used. */
function prepareRclone() {
  if (!outputOf(['micromamba', '--version'])) return;
  const create = ['micromamba', 'create', '--yes', '--channel', 'conda-forge', RCLONE];
  installPeer(
    { name: 'rclone', doing: 'Installing rclone', inputs: [], tools: [RCLONE] },
    (folder) => runQuietly([...create, '--prefix', join(folder, 'env')]),
  );
}
