import type { Progress } from '@lakegrep/core';
import type { ApiEvent } from './wire.js';

export const EVENTS = 'application/x-ndjson';
const NEWS_MS = 200;

/** What a route writes to. */
export abstract class Answer {
  /** Set it before anything is written. */
  type: string = EVENTS;
  #newsAt = performance.now();

  /** Waits for a slow client. */
  abstract write(chunk: string | Uint8Array): Promise<void>;

  /** Sends a line only if that needs no waiting. */
  abstract offer(line: string): void;

  event(event: ApiEvent): Promise<void> {
    return this.write(lineOf(event));
  }

  /** For an event that a later one outdates. It is dropped if another was sent just now. */
  news(event: ApiEvent): void {
    if (this.type !== EVENTS || performance.now() - this.#newsAt < NEWS_MS) return;
    this.#newsAt = performance.now();
    this.offer(lineOf(event));
  }

  readonly onProgress = (progress: Progress): void => this.news({ progress });

  /** For an answer that is one value. */
  json(value: unknown): Promise<void> {
    this.type = 'application/json';
    return this.write(JSON.stringify(value));
  }
}

export function lineOf(event: ApiEvent): string {
  return `${JSON.stringify(event)}\n`;
}
