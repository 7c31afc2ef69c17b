import { LakegrepError } from '@lakegrep/core';
import { Gate, grouped } from '@lakegrep/core/internal';

/** How often a call that waits for its client is checked. A call that waits less keeps its turn. */
const CHECK_MS = 100;
/** How long a client may read nothing while it keeps other calls from starting. */
const BLOCKING_MS = 5000;
/** The approximate memory of a paused call, not counting the data that it is sending. */
const CALL_BYTES = 256 << 10;
/** The data being sent is also in memory as rows and as text. */
const COPIES = 3;
/** The share of the turns that large calls may hold. */
const LARGE_SHARE = 7 / 8;

interface Limits {
  readonly maxRunning: number;
  readonly maxWaiting: number;
  /** The memory for calls that have paused, and so given up their turns. */
  readonly pausedBytes: number;
  readonly stallSeconds: number;
}

/** A call's permission to run: one of a limited number of slots. */
export interface Turn {
  /** Waits until the client has read the `bytes` that were written. A client that stalls is disconnected. */
  awaitClient(taken: Promise<unknown>, bytes: number): Promise<void>;
  /** Waits for `waiting`, and gives up the turn meanwhile if there is memory to pause. */
  readonly whileIdle: (waiting: Promise<void>) => Promise<void>;
  /** Waits for one of the turns that large calls may hold. Call it at most once. */
  readonly queueAsLarge: () => Promise<void>;
}

/**
 * Limits how many calls run at once. Some turns are closed to large calls, so that a new call soon
 * starts and learns its size. A call that is only waiting gives up its turn, if there is memory to
 * pause it.
 */
export class Turns {
  /** The number of calls that have started and not ended, including paused calls. */
  running = 0;
  paused = 0;
  #pausedBytes = 0;
  readonly #all: Gate;
  /** A large call passes this before `#all`. */
  readonly #large: Gate;

  constructor(private readonly limits: Limits) {
    const { maxRunning } = limits;
    this.#all = new Gate(maxRunning);
    this.#large = new Gate(Math.max(Math.floor(LARGE_SHARE * maxRunning), 1));
  }

  get waiting(): number {
    return this.#all.waiting + this.#large.waiting;
  }

  /** Runs `work` once a turn is free. Aborts `ending` to disconnect a stalled client. */
  async run(ending: AbortController, work: (turn: Turn) => Promise<void>): Promise<void> {
    const { maxRunning, maxWaiting, stallSeconds } = this.limits;
    // A call is refused only here, since its response may have started by the time that its size is known.
    if (this.#all.running + this.waiting >= maxRunning + maxWaiting) {
      const detail = `The server is busy, and its queue of ${grouped(maxWaiting)} is full. Try again in a few seconds.`;
      throw new LakegrepError('SERVER_BUSY', detail);
    }
    const gates = [this.#all];
    const held: Gate[] = [];
    const lacking = (): Gate | undefined => gates.find((gate) => !held.includes(gate));
    const enterRest = async (): Promise<void> => {
      for (let gate = lacking(); gate; gate = lacking()) {
        // No call holds a turn while it waits among the large ones.
        if (gate.isFull && gate === this.#large) leave();
        await gate.enter(ending.signal);
        held.push(gate);
      }
    };
    // A call can prove large while it waits to resume, and must not take two turns then.
    let entering = Promise.resolve();
    const enter = (): Promise<void> => (entering = entering.then(enterRest));
    const leave = (): void => held.splice(0).forEach((gate) => gate.leave());
    /** Set while the call has paused. */
    let charge: number | undefined;
    const pause = (bytes: number): boolean => {
      charge ??= this.#pause(bytes);
      if (charge !== undefined) leave();
      return charge !== undefined;
    };
    const resume = async (): Promise<void> => {
      if (charge === undefined) return;
      await enter();
      this.#unpause(charge);
      charge = undefined;
    };

    await enterRest();
    this.running++;
    try {
      await work({
        awaitClient: async (taken, bytes) => {
          const start = performance.now();
          const timer = setInterval(() => {
            const isBlocking = !pause(bytes) && held.some((gate) => gate.waiting > 0);
            const allowedMs = Math.min(1000 * stallSeconds, isBlocking ? BLOCKING_MS : Infinity);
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
        queueAsLarge: async () => {
          gates.unshift(this.#large);
          this.running--;
          await enter().finally(() => this.running++);
        },
      });
    } finally {
      this.running--;
      leave();
      if (charge !== undefined) this.#unpause(charge);
    }
  }

  /** Reserves memory for a paused call. Returns the bytes reserved, or undefined if there is no room. */
  #pause(unsentBytes: number): number | undefined {
    const charge = CALL_BYTES + COPIES * unsentBytes;
    if (this.#pausedBytes + charge > this.limits.pausedBytes) return undefined;
    this.#pausedBytes += charge;
    this.paused++;
    return charge;
  }

  #unpause(charge: number): void {
    this.#pausedBytes -= charge;
    this.paused--;
  }
}

function stalled(ms: number): Error {
  const message = `The client read none of the response for ${ms / 1000} s, and was disconnected.`;
  return Object.assign(new Error(message), { statusCode: 408 });
}
