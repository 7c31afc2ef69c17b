import type { FetchedPartition } from './requests/fetch.js';
import { type KafkaRecord, RecordBatch, wholeBatchSize } from './record-batch.js';

export interface VisibleBatch {
  readonly records: readonly KafkaRecord[];
  /** The next offset to read after these records. */
  readonly next: bigint;
}

/** A control record's key is a version and a type, of two bytes each. */
const ABORT_MARKER = Buffer.alloc(2);

/**
 * Yields the visible records of each batch that overlaps `from`..`to`. A broker sends whole
 * batches, including markers and aborted records, and lists only where each aborted transaction
 * starts. Such a transaction lasts until its producer's abort marker.
 */
export function* visibleRecords(
  { partition, bytes, aborted }: FetchedPartition,
  from: bigint,
  to: bigint,
): Generator<VisibleBatch> {
  const ahead = aborted.toSorted((a, b) => Number(b.firstOffset - a.firstOffset));
  const aborting = new Set<bigint | undefined>();
  for (let next = from, size; next < to && (size = wholeBatchSize(bytes));) {
    const batch = new RecordBatch(partition, bytes.subarray(0, size));
    bytes = bytes.subarray(size);
    while ((ahead.at(-1)?.firstOffset ?? batch.nextOffset) < batch.nextOffset)
      aborting.add(ahead.pop()?.producerId);
    if (batch.isControl && batch.records().some(isAbortMarker)) aborting.delete(batch.transactor);
    if (batch.nextOffset <= next) continue;

    const isHidden = batch.isControl || aborting.has(batch.transactor);
    const start = next;
    const records = isHidden ? [] : batch.records();
    next = batch.nextOffset < to ? batch.nextOffset : to;
    yield { records: records.filter(({ offset }) => start <= offset && offset < to), next };
  }
}

function isAbortMarker({ key }: KafkaRecord): boolean {
  return key !== null && ABORT_MARKER.equals(key.subarray(2, 4));
}
