import { invalidArgument, json, parseTime } from '@lakegrep/core/internal';

/** Kafka's and Spark's numbers for the two ends of a partition. */
export const EARLIEST = -2n;
export const LATEST = -1n;

export interface StartingOffsets {
  /** An offset, `EARLIEST` or `LATEST` for the partitions that are named. */
  readonly named: ReadonlyMap<number, bigint>;
  /** `EARLIEST`, `LATEST` or a time in milliseconds for the others. */
  readonly others: bigint;
}

export function parseStartingOffsets(given: string, topic: string): StartingOffsets {
  const text = given.trim();
  const named = text.startsWith('{') ? parseNamed(text, topic) : new Map<number, bigint>();
  const others = text.startsWith('{') ? EARLIEST : parsePoint(text);
  if (named && others !== undefined) return { named, others };
  throw invalidArgument(
    `startingOffsets cannot be '${given}'. It must be earliest, latest, a time such as 2026-01-31T08:00:00Z, or offsets such as {"${topic}":{"0":23,"1":-2}}, where -2 is the earliest and -1 the latest.`,
  );
}

function parsePoint(text: string): bigint | undefined {
  if (/^earliest$/i.test(text)) return EARLIEST;
  if (/^latest$/i.test(text)) return LATEST;
  const micros = parseTime(text);
  if (micros === undefined) return undefined;
  return micros <= 0n ? EARLIEST : (micros + 999n) / 1000n;
}

function parseNamed(text: string, topic: string): Map<number, bigint> | undefined {
  let offsets;
  try {
    offsets = json.object(json.object(JSON.parse(text), 'startingOffsets')[topic], topic);
  } catch {
    return undefined;
  }
  const named = new Map<number, bigint>();
  for (const [partition, offset] of Object.entries(offsets)) {
    const isOffset = typeof offset === 'number' && Number.isSafeInteger(offset) && offset >= -2;
    if (!isOffset || !/^\d+$/.test(partition)) return undefined;
    named.set(Number(partition), BigInt(offset));
  }
  return named;
}
