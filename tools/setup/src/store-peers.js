import { join } from 'node:path';
import { pipInstall, venvTool } from './peers.js';
import { once, ROOT } from './steps.js';

/** The emulators of S3 and GCS, in the environment that `prepareDeltalake` has made. */
export function prepareStorePeers() {
  const list = join(ROOT, 'tools', 'peers', 'requirements-stores.txt');
  const outputs = [venvTool('moto_server')];
  once({ name: 'stores', doing: 'Installing the store emulators', inputs: [list], outputs }, () => {
    pipInstall(list);
  });
}
