import { type AsyncCompleter, createInterface, type Interface } from 'node:readline';
import { duration } from '@lakegrep/core/internal';
import type { Session } from '@lakegrep/sql';
import { isFinished, onOneLine } from '@lakegrep/sql/internal';
import { History, HISTORY_SIZE } from './history.js';
import { visible } from './output/escape.js';
import { printFailure } from './output/failure.js';
import type { OutputFlags } from './output/rows.js';
import { printResult } from './output/sql-result.js';
import { ClosedPipe, type Terminal } from './output/terminal.js';

const GREETING =
  'End a statement with a semicolon. Tab completes, Ctrl-C cancels, and Ctrl-D leaves.';
const LEAVING = /^\s*(exit|quit|\\q)\s*;?\s*$/i;

export function runShell(session: Session, terminal: Terminal, flags: OutputFlags): Promise<void> {
  return new Shell(session, terminal, flags).run();
}

class Shell {
  readonly #history = new History();
  readonly #input: Interface;
  /** The statement so far. */
  #lines: string[] = [];
  #running: AbortController | undefined;
  #isClosed = false;

  constructor(
    private readonly session: Session,
    private readonly terminal: Terminal,
    private readonly flags: OutputFlags,
  ) {
    const completer: AsyncCompleter = (typed, done) => {
      const textWith = (last: string): string => [...this.#lines, last].join('\n');
      session.complete(textWith(typed), textWith(this.#input.line)).then(
        ({ candidates, partial }) => done(null, [candidates.map(visible), partial]),
        () => done(null, [[], '']),
      );
    };
    // Prompts go to standard error, so that the rows can be sent to a file.
    const streams = { input: process.stdin, output: process.stderr };
    this.#input = createInterface({
      ...streams,
      completer,
      history: this.#history.entries,
      historySize: HISTORY_SIZE,
    });
    this.#input.on('SIGINT', () => this.#interrupt()).on('close', () => (this.#isClosed = true));
  }

  async run(): Promise<void> {
    this.terminal.note(GREETING);
    this.#prompt();
    try {
      for await (const line of this.#input) {
        if (this.#lines.length === 0 && LEAVING.test(line)) return;
        const text = [...this.#lines, line].join('\n');
        this.#lines.push(line);
        if (isFinished(text)) {
          this.#history.add(onOneLine(text), this.#lines.splice(0));
          await this.#execute(text);
        }
        this.#prompt();
      }
      this.terminal.note('');
    } finally {
      this.#input.close();
    }
  }

  async #execute(text: string): Promise<void> {
    const { terminal } = this;
    const { signal } = (this.#running = new AbortController());
    let start = performance.now();
    try {
      for await (const result of this.session.script(text, {
        signal,
        onProgress: (progress) => terminal.showProgress(progress),
      })) {
        await printResult(terminal, result, this.flags);
        terminal.note(`Took ${duration(performance.now() - start)}.`);
        start = performance.now();
      }
    } catch (error) {
      if (error instanceof ClosedPipe) throw error;
      if (signal.aborted) terminal.note('Cancelled.');
      else await printFailure(terminal, error);
    } finally {
      this.#running = undefined;
    }
  }

  /** Cancels the statement that is running, or else the one that is being typed. */
  #interrupt(): void {
    this.#running?.abort();
    if (this.#running) return;
    this.#lines = [];
    this.#input.write(null, { ctrl: true, name: 'e' });
    this.#input.write(null, { ctrl: true, name: 'u' });
    this.terminal.note('^C');
    this.#prompt();
  }

  #prompt(): void {
    if (this.#isClosed) return;
    const place = visible(this.session.current.join('.'));
    this.#input.setPrompt(`${this.#lines.length > 0 ? '…'.padStart(place.length) : place}> `);
    this.#input.prompt(true);
  }
}
