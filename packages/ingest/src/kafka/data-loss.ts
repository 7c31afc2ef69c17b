import { LakegrepError } from '@lakegrep/core';
import { counted } from '@lakegrep/core/internal';

/** The offsets that a partition has. */
export interface Extent {
  readonly earliest: bigint;
  /** Where reading must stop for now: at the first open transaction, for committed reads. */
  readonly stable: bigint;
  readonly end: bigint;
}

/** What is left to read of a partition: from `next` up to, but not including, `end`. */
export interface OffsetSpan {
  readonly partition: number;
  next: bigint;
  end: bigint;
}

const LISTED_PARTITIONS = 20;

export function isWithin({ next, end }: OffsetSpan, extent: Extent): boolean {
  return extent.earliest <= next && end <= extent.end;
}

/** Reports offsets that the broker has lost: as an error or, with `failOnDataLoss` off, as a warning. */
export class DataLoss {
  readonly #topic: string;
  readonly #warn: ((warning: LakegrepError) => void) | undefined;

  constructor(topic: string, warn: ((warning: LakegrepError) => void) | undefined) {
    this.#topic = topic;
    this.#warn = warn;
  }

  /**
   * Reports the parts of the spans that their partitions no longer have, and clips the spans to
   * what remains.
   */
  clip(spans: readonly OffsetSpan[], extents: ReadonlyMap<number, Extent>): void {
    const losses = [];
    let total = 0n;
    for (const span of spans) {
      const extent = extents.get(span.partition);
      if (!extent || isWithin(span, extent)) continue;
      const lose = (from: bigint, to: bigint, why: string): string => {
        total += to - from;
        return `${rangeOf(from, to)} of partition ${span.partition} (${why})`;
      };
      if (span.next < extent.earliest)
        losses.push(lose(span.next, extent.earliest, 'deleted before being read'));
      if (span.end > extent.end) losses.push(lose(extent.end, span.end, 'its log became shorter'));
      if (span.next < extent.earliest || span.next > extent.end) span.next = extent.earliest;
      if (span.end > extent.end) span.end = extent.stable;
      if (span.end < span.next) span.end = span.next;
    }
    if (losses.length === 0) return;
    this.#report(
      `Kafka no longer has ${counted(total, 'offset')} of ${this.#topic}: ${listOf(losses)}.`,
    );
  }

  /** Reports that the topic to which `offsets` refer was deleted. */
  replaced(offsets: Readonly<Record<string, string>>): void {
    const places = Object.entries(offsets).map(
      ([partition, offset]) => `offset ${offset} of partition ${partition}`,
    );
    this.#report(
      `The topic ${this.#topic} was deleted and re-created. Any records of the old topic from ${listOf(places)} onwards are lost, and cannot be counted.`,
    );
  }

  #report(loss: string): void {
    const advice = this.#warn
      ? 'Reading continues from the earliest remaining offsets.'
      : 'To continue from the earliest remaining offsets, add --option failOnDataLoss=false.';
    const error = new LakegrepError('KAFKA_DATA_LOST', `${loss} ${advice}`);
    if (!this.#warn) throw error;
    this.#warn(error);
  }
}

function rangeOf(from: bigint, to: bigint): string {
  return to - from === 1n ? String(from) : `${String(from)} to ${String(to - 1n)}`;
}

function listOf(items: readonly string[]): string {
  const more = items.length - LISTED_PARTITIONS;
  return items.slice(0, LISTED_PARTITIONS).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Whether two ids show that a topic was deleted and made again. An empty id is unknown, and shows nothing. */
export function isOtherTopic(id: string, later: string): boolean {
  return id !== '' && later !== '' && id !== later;
}
