// What the release workflow runs, with every platform's addon in `native`. It publishes the very
// tarballs that `npm run pack` makes, so that what is tested is what is released.
import { join } from 'node:path';
import { attempt, outputOf, ROOT, run } from './commands.js';
import { manifestOf } from './packages.js';
import { packTarballs, tarballName } from './tarballs.js';

const destination = join(ROOT, 'dist', 'tarballs');

for (const folder of packTarballs(destination)) {
  const { name, version } = manifestOf(folder);
  if (outputOf(['npm', 'view', `${name}@${version}`, 'version'])?.includes(version)) continue;
  run(['npm', 'publish', join(destination, tarballName(folder)), '--access=public']);
}
// The workflow reads the new tags from this command's output.
process.exitCode = attempt(['changeset', 'tag']);
