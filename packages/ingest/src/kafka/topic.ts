import { setMaxListeners } from 'node:events';
import { LakegrepError } from '@lakegrep/core';
import { invalidArgument, present } from '@lakegrep/core/internal';
import { parseServers, parseTopicUrl } from './address.js';
import { DataLoss, type Extent, isOtherTopic, type OffsetSpan } from './data-loss.js';
import type { Partitions, OffsetSurvey } from './partitions.js';
import type { KafkaRecord } from './record-batch.js';
import { securityOf } from './security.js';
import { CheckedSettings, type KafkaSettings } from './settings.js';
import {
  EARLIEST,
  LATEST,
  parseStartingOffsets,
  type StartingOffsets,
} from './starting-offsets.js';

export type { KafkaRecord, KafkaSettings };

/** Plain JSON, which the loader commits with the rows. */
export interface TopicPosition {
  readonly topicId: string;
  /** The next offset to read, by partition. */
  readonly offsets: Readonly<Record<string, string>>;
}

export interface Fetched {
  /** May be empty. Keys and values are views of larger buffers, which are never reused. */
  readonly records: readonly KafkaRecord[];
  /** The position after these records, and past any control or aborted records. */
  readonly position: TopicPosition;
}

interface TopicParts {
  readonly key: string;
  readonly name: string;
  readonly partitions: Partitions;
  readonly start: StartingOffsets;
  readonly loss: DataLoss;
  readonly signal: AbortSignal;
  readonly close: () => void;
}

const DEFAULT_REQUEST_TIMEOUT = 30_000;
const FETCHED_BYTES = 4 << 20;
/** The memory overhead of one record, so that batches of tiny records are bounded too. */
const RECORD_OVERHEAD = 256;

/**
 * Reads a topic between offsets that the caller stores. Joins no consumer group, and writes nothing
 * to Kafka.
 */
export class Topic {
  /** The same for every address of one cluster, so that progress does not depend on which is used. */
  readonly key: string;
  readonly name: string;
  readonly #parts: TopicParts;

  private constructor(parts: TopicParts) {
    this.key = parts.key;
    this.name = parts.name;
    this.#parts = parts;
  }

  /** `url` is `kafka://HOST:PORT[,HOST:PORT…]/TOPIC`. An abort ends this call and every later one. */
  static async open(
    url: string,
    settings: KafkaSettings,
    options: { signal?: AbortSignal; onWarning: (warning: LakegrepError) => void },
  ): Promise<Topic> {
    const { servers, topic: name } = parseTopicUrl(url);
    const given = new CheckedSettings(settings);
    servers.push(...parseServers(given.text('kafka.bootstrap.servers') ?? ''));
    if (servers.length === 0)
      throw invalidArgument(
        `Name a server, as in kafka://HOST:PORT/${name} or kafka.bootstrap.servers.`,
      );
    const start = parseStartingOffsets(given.text('startingOffsets') ?? 'earliest', name);
    const mayLose = given.choice('failOnDataLoss', ['true', 'false']) === 'false';
    const isolation = given.choice('kafka.isolation.level', ['read_committed', 'read_uncommitted']);
    const client = {
      ...securityOf(given),
      clientId: given.text('kafka.client.id') ?? 'lakegrep',
      requestTimeout: given.milliseconds('kafka.request.timeout.ms') ?? DEFAULT_REQUEST_TIMEOUT,
      isCommittedOnly: isolation !== 'read_uncommitted',
    };

    // Imported lazily, so that other sources do not wait for the client library to load.
    const { Partitions } = await import('./partitions.js');
    const { signal, close } = closable(options.signal);
    try {
      const partitions = new Partitions(servers, name, { ...client, signal });
      const key = `${await partitions.open()}/${name}`;
      const loss = new DataLoss(name, mayLose ? options.onWarning : undefined);
      return new Topic({ key, name, partitions, start, loss, signal, close });
    } catch (error) {
      close();
      throw error;
    }
  }

  /**
   * Returns the range to read now. `from` is `committed`, with new partitions at their earliest
   * offset, or `startingOffsets` if nothing is committed. `to` is each partition's last stable
   * offset.
   */
  async bounds(
    committed: TopicPosition | undefined,
  ): Promise<{ from: TopicPosition; to: TopicPosition }> {
    const { partitions, start, loss } = this.#parts;
    const survey = await partitions.survey(
      !committed && start.others >= 0n ? start.others : undefined,
    );
    const { extents } = survey;
    const topicId = survey.topicId || (committed?.topicId ?? '');
    const isReplaced = committed !== undefined && isOtherTopic(committed.topicId, topicId);
    if (isReplaced) loss.replaced(committed.offsets);
    if (!committed) this.#checkNamedStarts(extents);

    const spans = [...extents].map(([partition, extent]): OffsetSpan => {
      let next = extent.earliest;
      if (!committed) next = startOf(partition, start, survey);
      // A new partition starts at offset 0, so any missing offsets were deleted before they were read.
      else if (!isReplaced) next = BigInt(committed.offsets[partition] ?? 0);
      return { partition, next, end: next > extent.stable ? next : extent.stable };
    });
    loss.clip(spans, extents);
    // A broker that lags may not know of a partition yet, whose offset must not be forgotten.
    const base = { topicId, offsets: isReplaced ? {} : (committed?.offsets ?? {}) };
    return { from: positionAt(base, spans, 'next'), to: positionAt(base, spans, 'end') };
  }

  /**
   * Yields the records from `from` up to `to`, in order within each partition, with the partitions
   * taking turns. The last position is `to`, unless offsets were lost during the read and
   * `failOnDataLoss` is off.
   */
  async *read(from: TopicPosition, to: TopicPosition): AsyncGenerator<Fetched> {
    const { partitions, loss, signal } = this.#parts;
    const spans = spansBetween(from, to);
    const isUnread = (span: OffsetSpan): boolean => span.next < span.end;
    let records: KafkaRecord[] = [];
    let weight = 0;
    const take = (): Fetched => {
      signal.throwIfAborted();
      const fetched = { records, position: positionAt(from, spans, 'next') };
      records = [];
      weight = 0;
      return fetched;
    };

    // A set keeps its order, so a span that has had its turn is deleted and added again.
    const queue = new Set(spans.filter(isUnread));
    while (queue.size > 0) {
      const outcome = await partitions.fetch(from.topicId, [...queue]);
      if (outcome.kind === 'replaced') {
        loss.replaced(positionAt(from, spans, 'next').offsets);
        return; // The next `bounds` moves to the new topic.
      }
      if (outcome.kind === 'lost') loss.clip([...queue], outcome.extents);
      for (const { span, steps } of outcome.kind === 'batches' ? outcome.turns : []) {
        for (const step of steps) {
          if (weight >= FETCHED_BYTES) yield take();
          for (const record of step.records) {
            records.push(record);
            weight += RECORD_OVERHEAD + (record.key?.length ?? 0) + (record.value?.length ?? 0);
          }
          span.next = step.next;
        }
        queue.delete(span);
        queue.add(span);
      }
      for (const span of queue) if (!isUnread(span)) queue.delete(span);
      yield take();
    }
  }

  close(): Promise<void> {
    this.#parts.close();
    return Promise.resolve();
  }

  #checkNamedStarts(extents: ReadonlyMap<number, Extent>): void {
    for (const [partition, offset] of this.#parts.start.named) {
      const end = extents.get(partition)?.end;
      if (end !== undefined && offset <= end) continue;
      throw invalidArgument(
        end === undefined
          ? `startingOffsets names partition ${partition}, but the last partition of ${this.name} is ${extents.size - 1}.`
          : `startingOffsets has ${String(offset)} for partition ${partition} of ${this.name}, which ends at ${String(end)}.`,
      );
    }
  }
}

function startOf(
  partition: number,
  start: StartingOffsets,
  { extents, atTime }: OffsetSurvey,
): bigint {
  const { earliest, stable } = present(extents.get(partition));
  const offset = start.named.get(partition) ?? atTime?.get(partition) ?? start.others;
  if (offset === EARLIEST) return earliest;
  return offset === LATEST ? stable : offset;
}

function spansBetween(from: TopicPosition, to: TopicPosition): OffsetSpan[] {
  if (from.topicId !== to.topicId)
    throw new LakegrepError(
      'INTERNAL_ERROR',
      'A range spans two topics. Please report this as a bug.',
    );
  return Object.entries(to.offsets).map(([partition, end]) => ({
    partition: Number(partition),
    next: BigInt(present(from.offsets[partition])),
    end: BigInt(end),
  }));
}

function positionAt(
  base: TopicPosition,
  spans: readonly OffsetSpan[],
  side: 'next' | 'end',
): TopicPosition {
  const offsets = { ...base.offsets };
  for (const span of spans) offsets[span.partition] = String(span[side]);
  return { topicId: base.topicId, offsets };
}

/** A signal that aborts with `outer`, or on `close`. */
function closable(outer: AbortSignal | undefined): { signal: AbortSignal; close: () => void } {
  outer?.throwIfAborted();
  const controller = new AbortController();
  // Each connection listens.
  setMaxListeners(0, controller.signal);
  const follow = (): void => controller.abort(outer?.reason);
  outer?.addEventListener('abort', follow);
  return {
    signal: controller.signal,
    close() {
      outer?.removeEventListener('abort', follow);
      controller.abort(new LakegrepError('INVALID_ARGUMENT', 'The Kafka topic has been closed.'));
    },
  };
}
