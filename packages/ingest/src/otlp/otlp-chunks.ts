import { invalidArgument, reasonOf } from '@lakegrep/core/internal';
import { CHUNK_BYTES } from '../collect/delivery.js';
import type { InputChunk } from '../feed.js';
import { requestFromJson } from './json.js';
import { requestFromProtobuf } from './protobuf.js';
import { OTLP_COLUMNS, OTLP_TIME, otlpLines } from './rows.js';

export type OtlpEncoding = 'protobuf' | 'JSON';

/** In UTF-8, for one code unit of a string. */
const MAX_BYTES_PER_UNIT = 3;
const COMMON = {
  format: { framing: { kind: 'lines' }, isKnownUtf8: true },
  fields: OTLP_COLUMNS,
  timeColumn: OTLP_TIME,
} as const;

/**
 * Converts an OTLP request, one chunk at a time. Each row repeats its resource, so the rows can be
 * many times the size of the request.
 */
export function* otlpChunks(
  body: Buffer,
  encoding: OtlpEncoding,
  arrival: Date,
): Generator<InputChunk> {
  if (body.length === 0) return;
  const usualBytes = Math.min(CHUNK_BYTES, 8 * body.length);
  let memory = Buffer.alloc(0);
  let size = 0;
  let count = 0;
  let done = 0;
  const cut = (): InputChunk => {
    // A copy has no spare room, which would be memory that no budget counts.
    const bytes = Buffer.from(memory.subarray(0, size));
    const firstLine = done + 1;
    done = count;
    size = 0;
    return { ...COMMON, bytes, firstLine, place: (at) => `record ${firstLine + at} of a request` };
  };
  try {
    const request =
      encoding === 'JSON' ? requestFromJson(body.toString()) : requestFromProtobuf(body);
    for (const line of otlpLines(request, arrival)) {
      const most = MAX_BYTES_PER_UNIT * line.length;
      if (size > 0 && size + most > memory.length) yield cut();
      if (most > memory.length) memory = Buffer.allocUnsafe(Math.max(most, usualBytes));
      size += memory.write(line, size);
      count++;
    }
  } catch (error) {
    throw invalidArgument(
      `The body is not an OTLP request for logs in ${encoding}: ${reasonOf(error)}. Nothing was loaded.`,
    );
  }
  if (size > 0) yield cut();
}
