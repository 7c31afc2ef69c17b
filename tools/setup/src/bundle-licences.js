import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const LIBRARY = /^[^\0].*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/;

/**
 * Puts the licences of the libraries in a bundle beside it.
 * @type {import('rolldown').Plugin}
 */
export const keepLicences = {
  name: 'keep-licences',
  generateBundle() {
    const found = [...this.getModuleIds()].map((id) => LIBRARY.exec(id)).filter((m) => m !== null);
    const notices = found.map(([folder, name]) => {
      const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
      const text = readFileSync(join(folder, file ?? 'package.json'), 'utf8');
      return `==== ${name ?? ''}\n\n${file ? text : (/"license": .*"/.exec(text)?.[0] ?? '')}\n`;
    });
    const source = [...new Set(notices)].sort().join('\n');
    this.emitFile({ type: 'asset', fileName: 'THIRD-PARTY-LICENSES', source });
  },
};
