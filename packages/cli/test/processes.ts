import { execFileSync, spawnSync } from 'node:child_process';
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

/** Runs the command on a real pseudo-terminal, 60 columns wide, and gives all that it shows. */
export function onTerminal(args, env) {
  const script =
    'import pty, sys; pty.spawn(["sh", "-c", \'stty cols 60; exec "$@"\', "sh", *sys.argv[1:]])';
  const settings = {
    encoding: 'utf8',
    env: { ...process.env, TERM: 'xterm', NO_COLOR: '', ...env },
  };
  return execFileSync(
    'python3',
    ['-c', script, process.execPath, BIN, ...args],
    settings,
  ).replaceAll('\r\n', '\n');
}
