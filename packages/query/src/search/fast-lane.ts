// How a server's small searches pass its large ones.
import { setImmediate as nextIteration } from 'node:timers/promises';
import { Gate } from '@lakegrep/core/internal';
import type { MemoryBudget } from './memory-budget.js';

/** A call whose tasks have reserved this much in all is large, whatever its plan said. */
const LANE_BYTES = 64 << 20;

/**
 * Each call starts here, with memory and threads that large searches do not use. It leaves for good
 * once it proves large. Neither kind waits for the other, so neither can starve.
 */
export class FastLane {
  #bytesLeft = LANE_BYTES;
  #leaving: Promise<void> | undefined;

  /** `onLeave` waits for the call's turn among the large searches. */
  constructor(
    readonly budget: MemoryBudget,
    private readonly onLeave: () => Promise<void>,
  ) {}

  get hasLeft(): boolean {
    return this.#leaving !== undefined;
  }

  allows(bytes: number): boolean {
    return !this.hasLeft && bytes <= this.#bytesLeft;
  }

  spend(bytes: number): void {
    this.#bytesLeft -= bytes;
  }

  /** Call it only while holding no memory, for which a search with a turn could be waiting. */
  leave(): Promise<void> {
    return (this.#leaving ??= this.onLeave());
  }
}

const eventLoop = new Gate(1);

/**
 * Large searches together give one batch in each iteration of the event loop. Writes to a socket
 * need not wait until its buffers are full, so formatting rows would otherwise hold up every request.
 */
export function shareEventLoop(): Promise<void> {
  return eventLoop.pass(() => nextIteration());
}
