import { LakegrepError, type LongCallOptions } from '@lakegrep/core';
import type { LakehouseCaller, SharedLakehouse } from '@lakegrep/lakehouse/internal';
import type { SqlRunner } from '@lakegrep/sql/internal';
import { Terminal } from './output/terminal.js';

/** grep's statuses, and the shell's for Ctrl-C. */
export const ExitStatus = { done: 0, nothingFound: 1, error: 2, interrupted: 130 } as const;
export type ExitStatus = (typeof ExitStatus)[keyof typeof ExitStatus];

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const MAX_REMEMBERED = 10_000;

/** One run of a command: where it writes, what stops it, and how it ends. */
export class Invocation {
  /** Output that cannot be written cancels the work, so that it is not audited as a success. */
  readonly terminal = new Terminal((failure) => this.#controller.abort(failure));
  status: ExitStatus = ExitStatus.done;
  readonly #warnings = new Set<string>();
  readonly #controller = new AbortController();
  #lakehouse: SharedLakehouse | undefined;
  readonly #stop = (): void => this.#controller.abort();

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Whether a person or a supervisor has stopped the command. */
  get isInterrupted(): boolean {
    return this.signal.aborted && !(this.signal.reason instanceof LakegrepError);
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

  /** Shows each warning once. */
  readonly warn = ({ message }: LakegrepError): void => {
    if (!this.#warnings.has(message)) this.terminal.note(`Warning: ${message}`);
    // A command that follows has no end of them.
    if (this.#warnings.size >= MAX_REMEMBERED) this.#warnings.clear();
    this.#warnings.add(message);
  };

  /** Whoever can open the catalog's file is its admin. The package loads only when a command uses a name. */
  async admin(): Promise<LakehouseCaller> {
    const { LakehouseCaller, SharedLakehouse } = await import('@lakegrep/lakehouse/internal');
    return new LakehouseCaller((this.#lakehouse ??= new SharedLakehouse({ onWarning: this.warn })));
  }

  /** SQL, for a command that needs it only now and then. The caller closes it. */
  async sqlRunner(): Promise<SqlRunner> {
    const { SqlRunner } = await import('@lakegrep/sql/internal');
    return new SqlRunner((await this.admin()).lakehouse);
  }

  end(): void {
    this.#lakehouse?.close();
    this.terminal.hideProgress();
    for (const name of STOP_SIGNALS) process.off(name, this.#stop);
  }
}
