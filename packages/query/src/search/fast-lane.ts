// Lets a server's small searches overtake its large searches.
import { setImmediate as nextIteration } from 'node:timers/promises';
import { Gate } from '@lakegrep/core/internal';
import type { MemoryBudget } from './memory-budget.js';

/** A call is large once its tasks have reserved this much in total, whatever its plan predicted. */
const LANE_BYTES = 64 << 20;

/**
 * Each call starts in the fast lane, with memory and threads that large searches do not use, and
 * leaves permanently once it proves large. Small and large searches never wait for each other, so
 * neither can starve.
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

  /** Call only while holding no memory, since a running large search could be waiting for that memory. */
  leave(): Promise<void> {
    return (this.#leaving ??= this.onLeave());
  }
}

const eventLoop = new Gate(1);

/**
 * Limits all large searches together to one batch per event loop iteration. Socket writes do not
 * wait until the buffers are full, so formatting rows would otherwise delay every other request.
 */
export function shareEventLoop(): Promise<void> {
  return eventLoop.pass(() => nextIteration());
}
