import type { AuditEvent } from '@lakegrep/catalog/internal';
import { type AuditOutcome, failedWith, type LakehouseCaller } from '@lakegrep/lakehouse/internal';
import type { Outcome } from './result.js';

type Rows = NonNullable<Outcome['rows']>;

/** nginx's status for a client that disconnected. */
const CANCELLED = 499;
const KILLED = { status: 500, error: "The statement's process ended before it did." };

/** The audit event of one statement, recorded once the statement's outcome is known. */
export class StatementRecord {
  /** What the event says of the statement, besides its text and its tables. */
  parameters: AuditEvent['parameters'] = {};
  readonly #id = crypto.randomUUID();
  #hasEnded = false;

  /** `start` is the keywords that the statement starts with. The values of its parameters are not recorded. */
  constructor(
    private readonly caller: LakehouseCaller,
    private readonly signal: AbortSignal | undefined,
    private readonly start: string,
    private readonly text: string,
  ) {}

  /** Stores a provisional event, which becomes the record if the process is killed. */
  keepOpen(): void {
    this.#record({ ...KILLED, id: this.#id, isProvisional: true });
  }

  succeed(): void {
    this.#end({ status: 200 });
  }

  /** A result can be read again, so a failure after the statement ended is a separate event. */
  fail(thrown: unknown): void {
    const { signal } = this;
    const ending = signal?.aborted ? failedWith(signal.reason, CANCELLED) : failedWith(thrown);
    if (this.#hasEnded) this.#record(ending);
    else this.#end(ending);
  }

  /** Ends the record of a query whose session closes before its rows are read. */
  abandon(): void {
    if (this.signal?.aborted) this.#end(failedWith(this.signal.reason, CANCELLED));
    else this.#end({ status: CANCELLED, error: "The query's rows were left unread." });
  }

  /** Wraps `rows` so that reading them ends the statement. Stopping early counts as success. */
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
      if (this.signal?.aborted) this.abandon();
      else this.succeed();
      onEnd();
    }
  }

  #end(ending: AuditOutcome): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#record({ ...ending, id: this.#id });
  }

  #record(event: AuditOutcome & Pick<AuditEvent, 'id' | 'isProvisional'>): void {
    this.caller.audit({
      service: 'sql',
      action: this.start
        .toLowerCase()
        .replace(/ (.)/g, (_, letter: string) => letter.toUpperCase()),
      parameters: { statement: this.text, ...this.parameters },
      ...event,
    });
  }
}
