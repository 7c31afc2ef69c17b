import type { LongCallOptions } from '@lakegrep/core';
import type { Table } from '@lakegrep/query';
import { Terminal } from './output/terminal.js';

/** grep's statuses, and the shell's for Ctrl-C. */
export const ExitStatus = { done: 0, nothingFound: 1, error: 2, interrupted: 130 } as const;
export type ExitStatus = (typeof ExitStatus)[keyof typeof ExitStatus];

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** One run of a command: where it writes, what stops it, and how it ends. */
export class Invocation {
  readonly terminal = new Terminal();
  status: ExitStatus = ExitStatus.done;
  readonly #controller = new AbortController();
  readonly #stop = (): void => this.#controller.abort();

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** For a call that only reads. Ctrl-C simply ends the process. */
  get reading(): LongCallOptions {
    return { onProgress: (progress) => this.terminal.showProgress(progress) };
  }

  /** For a call that writes. A first Ctrl-C lets it remove its unfinished files. */
  writing(): LongCallOptions {
    for (const name of STOP_SIGNALS) process.once(name, this.#stop);
    return { ...this.reading, signal: this.signal };
  }

  /** Loading a package takes time, so each command loads only what it uses. */
  async open(location: string, { indexDir }: { readonly indexDir?: string }): Promise<Table> {
    const { openTable } = await import('@lakegrep/query');
    const shown = new Set<string>();
    return openTable(location, {
      indexDir,
      onWarning: ({ message }) => {
        if (!shown.has(message)) this.terminal.note(`Warning: ${message}`);
        shown.add(message);
      },
    });
  }

  end(): void {
    this.terminal.hideProgress();
    for (const name of STOP_SIGNALS) process.off(name, this.#stop);
  }
}
