import { createAPI, fetchV13, type Reader } from '@platformatic/kafka';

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

interface FetchAnswer {
  readonly throttleMs: number;
  readonly errorCode: number;
  readonly partitions: readonly FetchedPartition[];
}

/**
 * A Fetch that leaves the batches compressed. The client library's own decoder expands them all at
 * once with no limit, checks no checksum, and reads neither Java's snappy nor, on Node.js 20, zstd.
 */
export const fetchApi = createAPI<fetchV13.FetchRequest, FetchAnswer>(
  fetchV13.api.key,
  fetchV13.api.version,
  fetchV13.createRequest,
  (_correlationId, _key, _version, reader) => {
    const throttleMs = reader.readInt32();
    const errorCode = reader.readInt16();
    reader.readInt32(); // The fetch session id, which is unused.
    const topics = readStructs(reader, () => {
      reader.readUUID();
      return readStructs(reader, readPartition);
    });
    return { throttleMs, errorCode, partitions: topics.flat() };
  },
);

function readPartition(reader: Reader): FetchedPartition {
  const partition = reader.readInt32();
  const errorCode = reader.readInt16();
  reader.skip(3 * 8); // The high watermark, the last stable offset and the log's start.
  const aborted = readStructs(reader, () => ({
    producerId: reader.readInt64(),
    firstOffset: reader.readInt64(),
  }));
  reader.readInt32(); // The preferred replica, which only a client that names its rack is given.
  return { partition, errorCode, aborted, bytes: reader.readBytes() };
}

/** The client's `readArray` loses its place at a struct that has tagged fields. */
function readStructs<T>(reader: Reader, readStruct: (reader: Reader) => T): T[] {
  const readWithTags = (): T => {
    const struct = readStruct(reader);
    for (let tags = reader.readUnsignedVarInt(); tags > 0; tags--) {
      reader.readUnsignedVarInt();
      reader.skip(reader.readUnsignedVarInt());
    }
    return struct;
  };
  return reader.readArray(readWithTags, true, false);
}
