import type { AuditEvent } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import type { Compilation } from '../compile/compilation.js';
import type { Outcome } from '../result.js';
import type { Workspace } from '../workspace.js';
import { type StatementFacts, statementFacts } from './statement-facts.js';

type Rows = NonNullable<Outcome['rows']>;
type Ending = Pick<AuditEvent, 'status' | 'error'>;

/** nginx's status for a client that went away. */
const CANCELLED = 499;
const KILLED = { status: 500, error: "The statement's process ended before it did." };

/** The audit event of one statement, which is recorded once it is known how the statement ended. */
export class StatementRecord {
  readonly #id = crypto.randomUUID();
  readonly #workspace: Workspace;
  readonly #signal: AbortSignal | undefined;
  #facts: StatementFacts;
  #hasEnded = false;

  /** `start` is the words that the statement is known by. */
  constructor(
    compilation: Compilation,
    private readonly start: string,
    private readonly text: string,
  ) {
    this.#workspace = compilation.workspace;
    this.#signal = compilation.options.signal;
    this.#facts = statementFacts(compilation, start, text);
  }

  /** Takes the tables and names that the statement turned out to use. */
  learn(compilation: Compilation): void {
    this.#facts = statementFacts(compilation, this.start, this.text);
  }

  /** Leaves what is known so far, to be recorded if the process is killed. */
  keepOpen(): void {
    this.#workspace.audit({ ...this.#facts, ...KILLED, id: this.#id, isProvisional: true });
  }

  succeed(): void {
    this.#end({ status: 200 });
  }

  /** A result can be read again, so a failure after the statement's end is an event of its own. */
  fail(thrown: unknown): void {
    const signal = this.#signal;
    const ending = signal?.aborted ? failure(signal.reason, true) : failure(thrown, false);
    if (this.#hasEnded) this.#workspace.audit({ ...this.#facts, ...ending });
    else this.#end(ending);
  }

  /** For a query whose session closes. */
  abandon(): void {
    if (this.#signal?.aborted) this.#end(failure(this.#signal.reason, true));
    else this.#end({ status: CANCELLED, error: "The query's rows were left unread." });
  }

  /** The same rows, whose reading ends the statement. A reader that stops by choice is a success. */
  watching(rows: Rows, onEnd: () => void): Rows {
    return (encoding) => this.#watch(() => rows(encoding), onEnd);
  }

  async *#watch(read: () => ReturnType<Rows>, onEnd: () => void): AsyncGenerator<Uint8Array> {
    try {
      yield* read();
      this.succeed();
    } catch (error) {
      this.fail(error);
      throw error;
    } finally {
      if (this.#signal?.aborted) this.abandon();
      else this.succeed();
      onEnd();
    }
  }

  #end(ending: Ending): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#workspace.audit({ ...this.#facts, ...ending, id: this.#id });
  }
}

function failure(error: unknown, isCancelled: boolean): Ending {
  const code = error instanceof LakegrepError ? error.code : undefined;
  const status = statusOf(code ?? '') ?? (isCancelled ? CANCELLED : 400);
  return { status, error: `${code ? `[${code}] ` : ''}${reasonOf(error)}` };
}

function statusOf(code: string): number | undefined {
  if (code === 'INSUFFICIENT_PERMISSIONS') return 403;
  if (code === 'QUERY_TIMED_OUT') return 504;
  return code.endsWith('NOT_FOUND') ? 404 : undefined;
}
