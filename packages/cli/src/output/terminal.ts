import { LakegrepError, type Progress } from '@lakegrep/core';
import { byteSize } from '@lakegrep/core/internal';
import { visible } from './escape.js';

import type { Pager } from './pager.js';

/** The reader of standard output has closed the pipe, as `head` does. This is not a failure. */
export class ClosedPipe extends Error {}

/** ripgrep's values. It has `ansi` for Windows consoles, and here that is the same as `always`. */
export const COLOUR_CHOICES = ['auto', 'always', 'never', 'ansi'] as const;
export type ColourChoice = (typeof COLOUR_CHOICES)[number];

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 300;
const REDRAW_MS = 100;
const BAR_CELLS = 24;
const CLEAR_LINE = '\r\x1b[K';

/** Rows go to standard output. Notes and the progress bar go to standard error. */
export class Terminal {
  readonly showsRows = process.stdout.isTTY;
  /** Whether a person is watching both streams. */
  readonly isInteractive = this.showsRows && process.stderr.isTTY;
  hasColour = this.showsRows && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  /** The width to fit rows into. It is unlimited for a pipe. */
  readonly width = (this.showsRows && process.stdout.columns) || Infinity;
  /** The approximate number of bytes written to standard output. */
  bytesPrinted = 0;
  readonly #heldNotes: string[] = [];
  #nextDrawAt: number | undefined;
  #isBarShown = false;
  #pager: Pager | undefined;

  /** `onFailure` is called before `print` rejects, unless the reader has only closed the pipe. */
  constructor(private readonly onFailure: (failure: Error) => void) {
    // Write errors are handled in the write's callback. Without a listener they would also end the process.
    for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  }

  chooseColour(choice: ColourChoice = 'auto'): void {
    if (choice !== 'auto') this.hasColour = choice !== 'never';
  }

  /** Sends the output to a pager from now on, if it would go to a terminal. */
  async startPager(): Promise<void> {
    if (this.showsRows) this.#pager = (await import('./pager.js')).startPager();
  }

  /** Waits until the user leaves the pager, so that the notes come after it. */
  async endPager(): Promise<void> {
    const pager = this.#pager;
    this.#pager = undefined;
    await pager?.end();
  }

  /** Resolves once the output is written, so that a slow reader slows the search. */
  print(output: string | Uint8Array): Promise<void> {
    if (this.showsRows) this.hideProgress();
    this.bytesPrinted += output.length;
    return new Promise<void>((resolve, reject) => {
      (this.#pager?.input ?? process.stdout).write(output, (error) =>
        error ? reject(error) : resolve(),
      );
    }).catch((cause: unknown) => {
      const failure = writeFailure(cause as NodeJS.ErrnoException);
      if (!(failure instanceof ClosedPipe)) this.onFailure(failure);
      throw failure;
    });
  }

  printLine(message: string): Promise<void> {
    this.hideProgress();
    return this.print(`${visible(message)}\n`);
  }

  note(message: string): void {
    this.noteLater(message);
    if (!this.#pager) this.showHeldNotes();
  }

  /** Holds a note back until the next one, or until the command ends. */
  noteLater(message: string): void {
    this.#heldNotes.push(message);
  }

  showHeldNotes(): void {
    this.hideProgress();
    for (const message of this.#heldNotes.splice(0)) process.stderr.write(`${visible(message)}\n`);
  }

  showProgress(progress: Progress): void {
    if (!process.stderr.isTTY || this.#pager || process.env.TERM === 'dumb') return;
    const now = performance.now();
    this.#nextDrawAt ??= now + QUIET_MS;
    if (now < this.#nextDrawAt) return;
    this.#nextDrawAt = now + REDRAW_MS;
    this.#isBarShown = true;
    process.stderr.write(CLEAR_LINE + bar(progress).slice(0, (process.stderr.columns || 80) - 1));
  }

  hideProgress(): void {
    if (this.#isBarShown) process.stderr.write(CLEAR_LINE);
    this.#isBarShown = false;
  }
}

function bar({ stage, doneBytes, totalBytes }: Progress): string {
  if (!totalBytes) return `${stage} ${byteSize(doneBytes)}`;
  const share = Math.min(doneBytes / totalBytes, 1);
  const cells = '█'.repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
  return `${stage} ${cells} ${Math.floor(share * 100)}% of ${byteSize(totalBytes)}`;
}

function writeFailure(cause: NodeJS.ErrnoException): Error {
  // A pager that has exited leaves its pipe destroyed.
  if (cause.code === 'EPIPE' || cause.code === 'ERR_STREAM_DESTROYED') return new ClosedPipe();
  const detail = `Cannot write the output: ${cause.message}. Check where it is sent.`;
  return new LakegrepError('STORAGE_FAILURE', detail, { cause });
}
