import type { Progress } from '@lakegrep/core';
import type { ApiEvent } from './wire.js';

export const EVENTS = 'application/x-ndjson';
const NEWS_MS = 200;

/** The response that a route writes to. */
export abstract class Answer {
  /** The content type. Set it before anything is written. */
  type: string = EVENTS;
  #newsAt = performance.now();

  /** Writes a chunk, and waits if the client is slow. */
  abstract write(chunk: string | Uint8Array): Promise<void>;

  /** Sends a line if that needs no waiting, and otherwise drops it. */
  abstract offer(line: string): void;

  event(event: ApiEvent): Promise<void> {
    return this.write(lineOf(event));
  }

  /**
   * Sends an event that later ones supersede, such as progress. It is dropped if another was sent
   * just now.
   */
  news(event: ApiEvent): void {
    if (this.type !== EVENTS || performance.now() - this.#newsAt < NEWS_MS) return;
    this.#newsAt = performance.now();
    this.offer(lineOf(event));
  }

  readonly onProgress = (progress: Progress): void => this.news({ progress });

  /** Sends one JSON value as the whole response. */
  json(value: unknown): Promise<void> {
    this.type = 'application/json';
    return this.write(JSON.stringify(value));
  }
}

export function lineOf(event: ApiEvent): string {
  return `${JSON.stringify(event)}\n`;
}
