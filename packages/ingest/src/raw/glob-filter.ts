import { basename } from 'node:path';
import picomatch from 'picomatch';
import type { SourceFile } from '../files/source-file.js';

/**
 * Chooses files as ripgrep's `-g` does. A glob that starts with `!` leaves out files, and whole
 * folders. The last glob that matches decides, and one with no `/` matches a name at any depth.
 */
export function globFilter(globs: readonly string[]): (file: SourceFile) => boolean {
  const rules = globs.map((glob) => {
    const keeps = !glob.startsWith('!');
    const own = glob.slice(keeps ? 0 : 1).replace(/\/$/, '');
    const path = own.includes('/') ? own.replace(/^\//, '') : `**/${own}`;
    return { keeps, matches: picomatch(keeps ? path : [path, `${path}/**`], { dot: true }) };
  });
  const keepsOthers = rules.every(({ keeps }) => !keeps);
  return ({ folders, name, rest }) => {
    const path = [...folders, basename(name)].join('/');
    return (
      rest !== undefined || (rules.findLast(({ matches }) => matches(path))?.keeps ?? keepsOthers)
    );
  };
}
