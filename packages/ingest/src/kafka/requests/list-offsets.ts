import type { Request } from './wire.js';

export interface OffsetQuestion {
  readonly partition: number;
  readonly epoch: number;
  readonly timestamp: bigint;
}

interface OffsetAnswer {
  readonly partition: number;
  readonly errorCode: number;
  readonly offset: bigint;
}

/** Version 2 is the first that knows of transactions. */
export const LIST_OFFSETS = { name: 'ListOffsets', key: 2, oldest: 2, newest: 6, firstFlexible: 6 };
export const NOT_A_REPLICA = -1;

export function listOffsets(
  topic: string,
  isolation: number,
  questions: readonly OffsetQuestion[],
): Request<OffsetAnswer[]> {
  return {
    ...LIST_OFFSETS,
    write(fields, version) {
      const { plain } = fields;
      plain.appendInt32(NOT_A_REPLICA).appendInt8(isolation);
      fields.structs([topic], (name) => {
        fields.string(name);
        fields.structs(questions, ({ partition, epoch, timestamp }) => {
          plain.appendInt32(partition);
          if (version >= 4) plain.appendInt32(epoch);
          plain.appendInt64(timestamp);
        });
      });
    },
    read(fields, version) {
      const { plain } = fields;
      const readPartition = (): OffsetAnswer => {
        const partition = plain.readInt32();
        const errorCode = plain.readInt16();
        plain.readInt64(); // The record's time.
        const offset = plain.readInt64();
        if (version >= 4) plain.readInt32(); // The leader's epoch.
        return { partition, errorCode, offset };
      };
      plain.readInt32(); // The throttle time.
      const topics = fields.structs(() => {
        fields.string(); // The name.
        return fields.structs(readPartition);
      });
      return topics.flat();
    },
  };
}
