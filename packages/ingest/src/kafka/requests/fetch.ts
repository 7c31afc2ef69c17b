// A Fetch that leaves the batches compressed. The client library's own decoder expands them all at
// once with no limit, checks no checksum, and reads neither Java's snappy nor, on Node.js 20, zstd.
import { NOT_A_REPLICA } from './list-offsets.js';
import type { FieldReader, FieldWriter, Request } from './wire.js';

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: bigint;
}

export interface FetchedPartition {
  readonly partition: number;
  readonly errorCode: number;
  readonly aborted: readonly AbortedTransaction[];
  /** Record batches as they are stored. The last may be cut short. */
  readonly bytes: Buffer;
}

interface FetchQuestion {
  readonly topic: string;
  readonly topicId: string;
  readonly isolation: number;
  readonly maxWaitMs: number;
  readonly maxBytes: number;
  readonly maxPartitionBytes: number;
  readonly partitions: readonly { partition: number; epoch: number; offset: bigint }[];
}

interface FetchAnswer {
  readonly throttleMs: number;
  readonly errorCode: number;
  readonly partitions: readonly FetchedPartition[];
}

/** Version 4 is the first that knows of transactions. */
export const FETCH = { name: 'Fetch', key: 1, oldest: 4, newest: 13, firstFlexible: 12 };
/** From this version a fetch names its topic by id, and so cannot read a new topic of the same name. */
const BY_ID = 13;

export function fetchBatches(question: FetchQuestion): Request<FetchAnswer> {
  return {
    ...FETCH,
    newest: question.topicId ? FETCH.newest : BY_ID - 1,
    write: (fields, version) => write(fields, version, question),
    read,
  };
}

function write(fields: FieldWriter, version: number, question: FetchQuestion): void {
  const { plain } = fields;
  const { maxWaitMs, maxBytes, maxPartitionBytes, isolation } = question;
  plain.appendInt32(NOT_A_REPLICA).appendInt32(maxWaitMs);
  plain.appendInt32(1).appendInt32(maxBytes).appendInt8(isolation);
  if (version >= 7) plain.appendInt32(0).appendInt32(-1); // No session.
  fields.structs([question], ({ topic, topicId, partitions }) => {
    if (version >= BY_ID) plain.append(Buffer.from(topicId, 'base64url'));
    else fields.string(topic);
    fields.structs(partitions, ({ partition, epoch, offset }) => {
      plain.appendInt32(partition);
      if (version >= 9) plain.appendInt32(epoch);
      plain.appendInt64(offset);
      if (version >= 12) plain.appendInt32(-1); // The last fetched epoch, which only replicas give.
      if (version >= 5) plain.appendInt64(-1n); // The log's start, likewise.
      plain.appendInt32(maxPartitionBytes);
    });
  });
  if (version >= 7) fields.structs([], () => undefined); // The topics that a session is to forget.
  if (version >= 11) fields.string(''); // The rack.
}

function read(fields: FieldReader, version: number): FetchAnswer {
  const { plain } = fields;
  const throttleMs = plain.readInt32();
  const errorCode = version >= 7 ? plain.readInt16() : 0;
  if (version >= 7) plain.readInt32(); // The session's id.
  const topics = fields.structs(() => {
    if (version >= BY_ID) plain.readUUID();
    else fields.string();
    return fields.structs(() => readPartition(fields, version));
  });
  return { throttleMs, errorCode, partitions: topics.flat() };
}

function readPartition(fields: FieldReader, version: number): FetchedPartition {
  const { plain } = fields;
  const partition = plain.readInt32();
  const errorCode = plain.readInt16();
  plain.skip(2 * 8); // The high watermark and the last stable offset.
  if (version >= 5) plain.readInt64(); // The log's start.
  const aborted = fields.structs(() => ({
    producerId: plain.readInt64(),
    firstOffset: plain.readInt64(),
  }));
  if (version >= 11) plain.readInt32(); // The preferred replica, for a client that names its rack.
  return { partition, errorCode, aborted, bytes: fields.bytes() };
}
