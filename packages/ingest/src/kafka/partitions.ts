import { present } from '@lakegrep/core/internal';
import type { BrokerAddress } from './address.js';
import type { ClientOptions } from './broker.js';
import { KafkaCluster, type TopicLayout, type Leader } from './cluster.js';
import { type Extent, isOtherTopic, isWithin, type OffsetSpan } from './data-loss.js';
import { check, nameOf, unavailable } from './failures.js';
import { wholeBatchSize } from './record-batch.js';
import { fetchBatches, type FetchedPartition } from './requests/fetch.js';
import { listOffsets, type OffsetQuestion } from './requests/list-offsets.js';
import { EARLIEST, LATEST } from './starting-offsets.js';
import { type VisibleBatch, visibleRecords } from './visible-records.js';

/** A topic's partitions at one moment. */
export interface OffsetSurvey {
  readonly topicId: string;
  readonly extents: ReadonlyMap<number, Extent>;
  /** Each partition's first offset at or after the requested time, or `LATEST` if there is none. */
  readonly atTime?: ReadonlyMap<number, bigint>;
}

export type FetchOutcome =
  | {
      readonly kind: 'batches';
      readonly turns: readonly { span: OffsetSpan; steps: Iterable<VisibleBatch> }[];
    }
  | { readonly kind: 'lost'; readonly extents: OffsetSurvey['extents'] }
  | { readonly kind: 'replaced' };

const PATIENCE_AT_OPENING = 15_000;
const PATIENCE = 60_000;
const FETCH_BYTES = 4 << 20;
const PARTITION_BYTES = 1 << 20;
/** Only offsets that exist are fetched, so a broker waits only when it is not ready to serve them. */
const FETCH_WAIT = 500;
const UNCOMMITTED = 0;
const COMMITTED = 1;

/** Requests to a topic's partition leaders. Each request is retried after a transient failure. */
export class Partitions {
  readonly #cluster: KafkaCluster;
  readonly #topic: string;
  readonly #isolation: number;

  constructor(
    servers: readonly BrokerAddress[],
    topic: string,
    options: ClientOptions & { readonly isCommittedOnly: boolean },
  ) {
    this.#cluster = new KafkaCluster(servers, topic, options);
    this.#topic = topic;
    this.#isolation = options.isCommittedOnly ? COMMITTED : UNCOMMITTED;
  }

  /** Finds the topic, and returns the cluster's id. */
  async open(): Promise<string> {
    const layout = await this.#cluster.retrying(PATIENCE_AT_OPENING, () => this.#cluster.layout());
    return layout.clusterId;
  }

  survey(time?: bigint): Promise<OffsetSurvey> {
    return this.#cluster.retrying(PATIENCE, async () => {
      const layout = await this.#cluster.layout();
      const extents = await this.#extents(layout);
      // Requested last, so that when the end offset is used instead, no record of that time can be before it.
      const atTime = time === undefined ? undefined : await this.#offsets(layout, time);
      return { topicId: layout.topicId, extents, atTime };
    });
  }

  /** Fetches batches of the first span, and of as many other spans with the same leader as fit, in order. */
  fetch(topicId: string, spans: readonly OffsetSpan[]): Promise<FetchOutcome> {
    return this.#cluster.retrying(PATIENCE, async () => {
      const known = this.#cluster.knownLayout;
      const layout =
        known && !isOtherTopic(topicId, known.topicId) ? known : await this.#cluster.layout();
      if (isOtherTopic(topicId, layout.topicId)) return { kind: 'replaced' };

      const fetched = await this.#fetchFromLeader(layout, spans);
      const turns = spans.flatMap((span) => {
        const batches = fetched.get(span.partition);
        return batches ? { span, steps: visibleRecords(batches, span.next, span.end) } : [];
      });
      // A broker returns at least one batch, however large, for the first partition that has data.
      const first = present(spans[0]);
      if (fetched.has(first.partition)) return { kind: 'batches', turns };

      const now = await this.#cluster.layout();
      if (isOtherTopic(topicId, now.topicId)) return { kind: 'replaced' };
      const extents = await this.#extents(now);
      const extent = extents.get(first.partition);
      if (extent && !isWithin(first, extent)) return { kind: 'lost', extents };
      throw unavailable(
        `the leader of ${this.#subject(first.partition)} returned none of its records`,
      );
    });
  }

  /** Returns the partitions for which at least one complete batch arrived. */
  async #fetchFromLeader(
    layout: TopicLayout,
    spans: readonly OffsetSpan[],
  ): Promise<Map<number, FetchedPartition>> {
    const { address } = this.#leader(layout, present(spans[0]).partition);
    const led = spans.filter((span) => layout.leaders.get(span.partition)?.address === address);
    const request = fetchBatches({
      topic: this.#topic,
      topicId: layout.topicId,
      isolation: this.#isolation,
      maxWaitMs: FETCH_WAIT,
      maxBytes: FETCH_BYTES,
      maxPartitionBytes: Math.max(PARTITION_BYTES, Math.floor(FETCH_BYTES / led.length)),
      partitions: led.map(({ partition, next }) => ({
        partition,
        epoch: this.#leader(layout, partition).epoch,
        offset: next,
      })),
    });
    for (;;) {
      const answer = await this.#cluster.call(address, request);
      check(answer.errorCode, this.#topic);
      for (const { partition, errorCode } of answer.partitions) {
        if (nameOf(errorCode) !== 'OFFSET_OUT_OF_RANGE') check(errorCode, this.#subject(partition));
      }
      if (answer.partitions.length > 0 || answer.throttleMs === 0) {
        const whole = answer.partitions.filter(({ bytes }) => wholeBatchSize(bytes));
        return new Map(whole.map((fetched) => [fetched.partition, fetched]));
      }
      // A client that is over its quota is given nothing, and told how long to wait.
      await this.#cluster.pause(answer.throttleMs);
    }
  }

  /** Offsets only grow, so asking in this order never finds an end before a start. */
  async #extents(layout: TopicLayout): Promise<Map<number, Extent>> {
    const starts = await this.#offsets(layout, EARLIEST);
    const stables = await this.#offsets(layout, LATEST);
    const ends = await this.#offsets(layout, LATEST, UNCOMMITTED);
    return new Map(
      [...layout.leaders.keys()].map((partition) => [
        partition,
        {
          earliest: present(starts.get(partition)),
          stable: present(stables.get(partition)),
          end: present(ends.get(partition)),
        },
      ]),
    );
  }

  async #offsets(
    layout: TopicLayout,
    timestamp: bigint,
    isolation = this.#isolation,
  ): Promise<Map<number, bigint>> {
    const questions = new Map<BrokerAddress, OffsetQuestion[]>();
    for (const partition of layout.leaders.keys()) {
      const { address, epoch } = this.#leader(layout, partition);
      const partitions = questions.get(address) ?? [];
      partitions.push({ partition, epoch, timestamp });
      questions.set(address, partitions);
    }
    const answers = await Promise.all(
      [...questions].map(([address, partitions]) =>
        this.#cluster.call(address, listOffsets(this.#topic, isolation, partitions)),
      ),
    );
    const found = answers.flat();
    for (const { errorCode, partition } of found) check(errorCode, this.#subject(partition));
    return new Map(found.map(({ partition, offset }) => [partition, offset]));
  }

  #leader(layout: TopicLayout, partition: number): Leader {
    const leader = layout.leaders.get(partition);
    if (!leader) throw unavailable(`${this.#subject(partition)} has no leader`);
    return leader;
  }

  #subject(partition: number): string {
    return `partition ${partition} of ${this.#topic}`;
  }
}
