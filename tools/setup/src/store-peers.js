import { join } from 'node:path';
import { venvTool } from './peers.js';
import { once, ROOT, run } from './steps.js';

/** The emulators of S3 and GCS, in the environment that `prepareDeltalake` has made. */
export function prepareStorePeers() {
  const list = join(ROOT, 'tools', 'peers', 'requirements-stores.txt');
  const outputs = [venvTool('moto_server')];
  once({ name: 'stores', doing: 'Installing the store emulators', inputs: [list], outputs }, () => {
    run([venvTool('python'), '-m', 'pip', 'install', '--quiet', '--requirement', list]);
  });
}
