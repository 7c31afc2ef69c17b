import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const BIN = fileURLToPath(new URL('../bin/lakegrep.js', import.meta.url));

export function lakegrep(args, options) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], {
    encoding: 'utf8',
    ...options,
  });
  return { status, stdout, stderr };
}

/** The `--help` of a command, and then that of each command under it. */
export function helpPages(...command) {
  const { stdout } = lakegrep([...command, '--help']);
  const listed = /^Commands:\n((?: .*\n)*)/m.exec(stdout)?.[1] ?? '';
  const names = [...listed.matchAll(/^ {2}(?!help)([\w-]+)/gm)].map(([, name]) => name);
  return [stdout, ...names.flatMap((name) => helpPages(...command, name))];
}
