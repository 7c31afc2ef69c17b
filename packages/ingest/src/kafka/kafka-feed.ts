import { type Field, LakegrepError } from '@lakegrep/core';
import { findByName, invalidArgument, present, sum } from '@lakegrep/core/internal';
import { column } from '../columns/types.js';
import {
  BATCH_BYTES,
  type InputChunk,
  type Feed,
  type RecordFormat,
  type FeedPass,
} from '../feed.js';
import type { LoadSettings } from '../options.js';
import { type KafkaRecord, type KafkaSettings, Topic, type TopicPosition } from './topic.js';

/** A table that is there gets these only if it has them. */
const ORIGIN = [
  column('topic', 'string'),
  column('partition', 'integer'),
  column('offset', 'long'),
  column('timestamp', 'timestamp'),
];
const HEADER_BYTES = 28;

export class KafkaFeed implements Feed {
  readonly hasFixedColumns = true;
  /** Where `latest` was when the load began, so that a pass that is run again starts there too. */
  readonly #starts = new Map<Topic, TopicPosition>();
  readonly #topics: Topic[] = [];

  static async open(
    urls: readonly string[],
    settings: LoadSettings,
    follows: boolean,
  ): Promise<Feed> {
    if (![undefined, 'json', 'text'].includes(settings.format))
      throw invalidArgument(
        `Kafka's values are loaded as json or as text, not as ${String(settings.format)}.`,
      );
    const feed = new KafkaFeed(settings, follows);
    try {
      for (const url of urls) {
        const topic = await Topic.open(url, kafkaSettings(settings), settings);
        if (feed.#topics.some(({ key }) => key === topic.key)) await topic.close();
        else feed.#topics.push(topic);
      }
      return feed;
    } catch (error) {
      await feed.close();
      throw error;
    }
  }

  private constructor(
    private readonly settings: LoadSettings,
    private readonly follows: boolean,
  ) {}

  async *chunks({ bookmarks, columns }: FeedPass): AsyncGenerator<InputChunk> {
    const { format: kind, onProgress } = this.settings;
    const isText = kind === 'text';
    const whole = valueColumn(columns, this.settings);
    const own = [column('key', 'string'), column(whole, isText ? 'string' : 'variant')];
    const fields: Field[] = columns.length > 0 ? own : [...own, ...ORIGIN];
    let doneBytes = 0;
    for (const topic of this.#topics) {
      const key = `kafka:${topic.key}`;
      const framing = { kind: 'messages', topic: topic.name, isText } as const;
      const format: RecordFormat = { framing, whole, isKnownUtf8: true };
      const committed = bookmarks.get(key) as TopicPosition | undefined;
      const { from, to } = await topic.bounds(committed ?? this.#starts.get(topic));
      this.#starts.set(topic, from);
      // Even with no record yet, the table is made and the start is kept.
      bookmarks.set(key, from);
      if (!committed) yield chunkOf([], format, fields, topic);

      let room = this.follows ? BATCH_BYTES : Infinity;
      for await (const { records, position } of topic.read(from, to)) {
        const chunk = chunkOf(records, format, fields, topic);
        bookmarks.set(key, position);
        onProgress?.({ stage: 'Loading', doneBytes: (doneBytes += chunk.bytes.length) });
        yield chunk;
        if ((room -= chunk.bytes.length) <= 0) break;
      }
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#topics.map((topic) => topic.close()));
  }
}

/** `value`, or else the only VARIANT that there is. */
function valueColumn(columns: readonly Field[], settings: LoadSettings): string {
  const { singleVariantColumn, schema = [], mergeSchema } = settings;
  const known = [...columns, ...schema.filter(({ name }) => !findByName(columns, name))];
  const [only, another] = known.filter(({ type }) => type.kind === 'variant');
  const name = singleVariantColumn ?? findByName(known, 'value')?.name ?? (!another && only?.name);
  if (name || mergeSchema) return name || 'value';
  const detail = `There is no column for Kafka's values. Nothing was loaded. List one, as in 'key STRING, value VARIANT'.`;
  throw new LakegrepError('COLUMN_NOT_FOUND', detail);
}

function kafkaSettings(settings: LoadSettings): KafkaSettings {
  const isKafka = /^(kafka\.|startingOffsets$|failOnDataLoss$)/i;
  const given = Object.entries(settings).filter(
    ([name, value]) => isKafka.test(name) && value !== undefined,
  );
  return Object.fromEntries(given.map(([name, value]) => [name, String(value)]));
}

/** Packed as the addon's `records/src/messages.rs` reads them. */
function chunkOf(
  records: readonly KafkaRecord[],
  format: RecordFormat,
  fields: Field[],
  topic: Topic,
): InputChunk {
  const sizeOf = ({ key, value }: KafkaRecord): number =>
    HEADER_BYTES + (key?.length ?? 0) + (value?.length ?? 0);
  const bytes = new Uint8Array(sum(records, sizeOf));
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (const record of records) {
    const { partition, offset, timestamp, key, value } = record;
    view.setInt32(at, partition, true);
    view.setBigInt64(at + 4, offset, true);
    view.setBigInt64(at + 12, timestamp, true);
    view.setInt32(at + 20, key?.length ?? -1, true);
    view.setInt32(at + 24, value?.length ?? -1, true);
    if (key) bytes.set(key, at + HEADER_BYTES);
    if (value) bytes.set(value, at + HEADER_BYTES + (key?.length ?? 0));
    at += sizeOf(record);
  }
  const place = (index: number): string => {
    const { partition, offset } = present(records[index]);
    return `${topic.name}, partition ${partition}, offset ${offset}`;
  };
  return { bytes, format, fields, origin: ORIGIN.map(({ name }) => name), firstLine: 1, place };
}
