import { LakegrepError } from '@lakegrep/core';
import { Gate, grouped } from '@lakegrep/core/internal';

/** How often a wait for a client is checked. A shorter wait keeps its turn. */
const CHECK_MS = 100;
/** How long a client may take nothing while it keeps other calls from starting. */
const BLOCKING_MS = 5000;
/** About what a paused call holds, besides what it is sending. */
const CALL_BYTES = 256 << 10;
/** What is being sent is also held as rows and as text. */
const COPIES = 3;

interface Limits {
  readonly maxRunning: number;
  readonly maxWaiting: number;
  /** The memory for calls that have paused, and so given up their turns. */
  readonly pausedBytes: number;
  readonly stallSeconds: number;
}

/** A call's place among those that run. */
export interface Turn {
  /** Waits until the client has taken `bytes` that were written. A client that stalls is dropped. */
  awaitClient(taken: Promise<unknown>, bytes: number): Promise<void>;
  /** Waits for something else, for which the call needs no turn. */
  readonly whileIdle: (waiting: Promise<void>) => Promise<void>;
}

/** Runs a few calls at a time. One that only waits lets another run, if there is memory for both. */
export class Turns {
  /** The calls that have started and not ended, with those that have paused. */
  running = 0;
  paused = 0;
  #pausedBytes = 0;
  readonly #gate: Gate;

  constructor(private readonly limits: Limits) {
    this.#gate = new Gate(limits.maxRunning);
  }

  get waiting(): number {
    return this.#gate.waiting;
  }

  /** Aborts `ending` to drop the call's client. */
  async run(ending: AbortController, work: (turn: Turn) => Promise<void>): Promise<void> {
    const gate = this.#gate;
    if (gate.isFull && gate.waiting >= this.limits.maxWaiting) {
      const detail = `The server is busy, and its queue of ${grouped(this.limits.maxWaiting)} is full. Try again in a few seconds.`;
      throw new LakegrepError('SERVER_BUSY', detail);
    }
    await gate.enter(ending.signal);
    /** Set while the call has given up its turn. */
    let charge: number | undefined;
    const pause = (bytes: number): boolean => (charge ??= this.#pause(bytes)) !== undefined;
    const resume = async (): Promise<void> => {
      if (charge === undefined) return;
      await gate.enter(ending.signal);
      this.#unpause(charge);
      charge = undefined;
    };

    this.running++;
    try {
      await work({
        awaitClient: async (taken, bytes) => {
          const start = performance.now();
          const timer = setInterval(() => {
            const isBlocking = !pause(bytes) && gate.waiting > 0;
            const allowedMs = Math.min(
              1000 * this.limits.stallSeconds,
              isBlocking ? BLOCKING_MS : Infinity,
            );
            if (performance.now() - start >= allowedMs) ending.abort(stalled(allowedMs));
          }, CHECK_MS);
          await taken.finally(() => clearInterval(timer));
          await resume();
        },
        whileIdle: async (waiting) => {
          pause(0);
          await waiting;
          await resume();
        },
      });
    } finally {
      this.running--;
      if (charge === undefined) gate.leave();
      else this.#unpause(charge);
    }
  }

  /** Frees a turn and gives the bytes that the call is charged, unless there is no room for them. */
  #pause(unsentBytes: number): number | undefined {
    const charge = CALL_BYTES + COPIES * unsentBytes;
    if (this.#pausedBytes + charge > this.limits.pausedBytes) return undefined;
    this.#pausedBytes += charge;
    this.paused++;
    this.#gate.leave();
    return charge;
  }

  #unpause(charge: number): void {
    this.#pausedBytes -= charge;
    this.paused--;
  }
}

function stalled(ms: number): Error {
  const message = `The client took nothing of its answer for ${ms / 1000} s, and was dropped.`;
  return Object.assign(new Error(message), { statusCode: 408 });
}
