import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { useScratch } from '@lakegrep/test-kit';
import { expect, test } from 'vitest';
import { BIN } from './processes.js';

const scratch = useScratch();

const COMPLETED = {
  'sea\tx': 'search x',
  'index ref\tix --fu\t': 'index refresh ix --full',
  'search x t --format cs\t': 'search x t --format csv',
  'index create --tokenizer sp\tix': 'index create --tokenizer split ix',
  'completions zs\t': 'completions zsh',
  'load today\t': 'load today.jsonl',
  'search -- --ignore\t': 'search -- --ignore',
};

test.each([
  ['bash', ['--norc', '-i'], 'eval "$(lakegrep completions bash)"'],
  ['zsh', ['-f', '-i'], 'autoload compinit; compinit -u -D; eval "$(lakegrep completions zsh)"'],
  ['fish', ['--no-config', '-i'], 'lakegrep completions fish | source'],
])('Tab completes commands, flags, choices and files in %s', (shell, flags, setUp) => {
  const folder = scratch(shell);
  mkdirSync(folder);
  writeFileSync(`${folder}/today.jsonl`, '');
  // A line that has been completed is shown, and not run.
  const real = `case "$1 $2" in 'complete --' | 'completions ${shell}') [ -e set-up ] && [ $1 != complete ] || exec "${BIN}" "$@";; esac`;
  writeFileSync(`${folder}/lakegrep`, `#!/bin/sh\n${real}\necho "ran: $*"\n`, { mode: 0o755 });

  const lines = [
    setUp,
    'touch set-up',
    ...Object.keys(COMPLETED).map((typed) => `lakegrep ${typed}`),
  ];
  const script = fileURLToPath(new URL('type_in_shell.py', import.meta.url));
  const shown = execFileSync(
    'python3',
    [script, JSON.stringify([shell, ...flags]), JSON.stringify(lines)],
    {
      cwd: folder,
      env: { HOME: folder, TERM: 'dumb', PATH: [folder, process.env.PATH].join(delimiter) },
      encoding: 'utf8',
      timeout: 120_000,
    },
  );
  expect([...shown.matchAll(/ran: (.*)/g)].map(([, line]) => line)).toEqual(
    Object.values(COMPLETED),
  );
});
