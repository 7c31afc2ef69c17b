import { LakegrepError, type LongCallOptions } from '@lakegrep/core';
import { checkedOptions, type OptionKinds, present } from '@lakegrep/core/internal';
import type { StatementRecord } from './audit/statement-record.js';
import { type Completions, complete } from './completion.js';
import { maintain, type MaintainOptions, type MaintenanceStep } from './maintain/maintain.js';
import { MAINTAIN_OPTIONS, SESSION_OPTIONS, STATEMENT_OPTIONS } from './option-kinds.js';
import { SqlResult } from './result.js';
import { runStatement } from './run-statement.js';
import { at, SqlError } from './sql-error.js';
import type { Parameters } from './syntax/cursor.js';
import type { Token } from './syntax/lexer.js';
import { statementsOf } from './syntax/script.js';
import { type SessionOptions, Workspace } from './workspace.js';

export interface StatementOptions extends LongCallOptions {
  /** Values for the markers `?` or `:name`. They are never read as SQL. */
  readonly parameters?: Parameters;
}

/** Runs statements as one user. It keeps the current schema, temporary views and open tables. */
export class Session {
  readonly #workspace: Workspace;
  readonly #unread = new Set<StatementRecord>();

  /** @internal */
  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  /** The catalog and the schema that `USE` has chosen. */
  get current(): readonly [catalog: string, schema: string] {
    return this.#workspace.current;
  }

  /** Runs one statement. */
  async sql(statement: string, options: StatementOptions = {}): Promise<SqlResult> {
    const [tokens, [next] = []] = statementsOf(checkedText(statement));
    if (next)
      throw new SqlError(
        'PARSE_SYNTAX_ERROR',
        'A second statement starts here. Use script for several.',
        next,
      );
    if (tokens) return this.#run(tokens, this.#checked('sql', options, STATEMENT_OPTIONS));
    throw new SqlError('PARSE_EMPTY_STATEMENT', 'There is no statement.', {
      source: statement,
      offset: 0,
    });
  }

  /** Runs statements that semicolons separate, each as its result is asked for. It stops at an error. */
  async *script(statements: string, options: StatementOptions = {}): AsyncGenerator<SqlResult> {
    const checked = this.#checked('script', options, STATEMENT_OPTIONS);
    for (const tokens of statementsOf(checkedText(statements)))
      yield await this.#run(tokens, checked);
  }

  /** Does what is due to tables, and yields each step once it is done. Only the admin may. */
  async *maintain(options: MaintainOptions = {}): AsyncGenerator<MaintenanceStep> {
    yield* maintain(this.#workspace, this.#checked('maintain', options, MAINTAIN_OPTIONS));
  }

  /** What the name at the end of `typed` may go on to be. `statement` is all of the text round it. */
  async complete(typed: string, statement = typed): Promise<Completions> {
    return complete(this.#workspace, checkedText(typed), checkedText(statement));
  }

  /** Frees its memory and temporary files. Rows that are still unread must not be asked for. */
  close(): Promise<void> {
    for (const record of this.#unread) record.abandon();
    this.#unread.clear();
    return this.#workspace.close();
  }

  #checked<Options extends object>(
    call: string,
    options: Options,
    kinds: OptionKinds<Options>,
  ): Options {
    return checkedOptions(call, options, kinds, { warn: (each) => this.#workspace.warn(each) });
  }

  #run(tokens: Token[], { parameters, signal, onProgress }: StatementOptions): Promise<SqlResult> {
    const start = present(tokens[0]);
    return at(
      start,
      async () =>
        new SqlResult(
          await runStatement(
            this.#workspace,
            tokens,
            parameters,
            { signal, onProgress },
            this.#unread,
          ),
          start,
        ),
    );
  }
}

export function openSession(options: SessionOptions = {}): Session {
  return new Session(new Workspace(checkedOptions('openSession', options, SESSION_OPTIONS)));
}

export function sessionIn(workspace: Workspace): Session {
  return new Session(workspace);
}

function checkedText(text: unknown): string {
  if (typeof text === 'string') return text;
  throw new LakegrepError('INVALID_ARGUMENT', 'A statement must be a string.');
}
