import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Writable } from 'node:stream';

export interface Pager {
  readonly input: Writable;
  /** Resolves once the pager has exited. */
  end(): Promise<void>;
}

/** As with git, `less` keeps colours, and exits at once if the output fits the screen. */
export function startPager(): Pager {
  const pager = spawn(process.env.PAGER || 'less', {
    shell: true,
    stdio: ['pipe', 'inherit', 'inherit'],
    env: { LESS: 'FRX', ...process.env },
  });
  const exited = once(pager, 'close');
  // A write's callback handles a closed pipe.
  pager.stdin.on('error', () => undefined);
  return {
    input: pager.stdin,
    async end() {
      pager.stdin.end();
      await exited;
    },
  };
}
