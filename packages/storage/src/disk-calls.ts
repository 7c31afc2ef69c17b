import {
  open,
  openSync,
  promises,
  read,
  readdirSync,
  readFileSync,
  readSync,
  type Stats,
  statSync,
} from 'node:fs';
import { promisify } from 'node:util';

type DiskReply<T> = T | Promise<T>;

/** The calls that reading needs. */
export interface DiskCalls {
  open(path: string): DiskReply<number>;
  read(file: number, into: Uint8Array, from: number, length: number, at: number): DiskReply<number>;
  readFile(path: string): DiskReply<Uint8Array>;
  readdir(path: string): DiskReply<string[]>;
  /** May return undefined for a missing file instead of throwing. */
  stat(path: string): DiskReply<Stats | undefined>;
}

const direct: DiskCalls = {
  open: (path) => openSync(path, 'r'),
  read: readSync,
  readFile: (path) => readFileSync(path),
  readdir: (path) => readdirSync(path),
  stat: (path) => statSync(path, { throwIfNoEntry: false }),
};

const queued: DiskCalls = {
  open: (path) => promisify(open)(path, 'r'),
  read: async (...range) => (await promisify(read)(...range)).bytesRead,
  readFile: (path) => promises.readFile(path),
  readdir: (path) => promises.readdir(path),
  stat: (path) => promises.stat(path),
};

/** A call that takes longer than this has had to wait for a disk or a network. */
const SLOW_MS = 2;
/** After a slow call, calls use the thread pool for this many times as long as it took. */
const PENALTY = 10;
/** The event loop is not kept waiting for much longer than this. */
const TURN_MS = 10;
/** A larger read would be slow even from the system's cache. */
const MAX_DIRECT_BYTES = 8 << 20;

let queueUntil = 0;
let turnStartedAt: number | undefined;

/** Runs a disk call that transfers about `bytes`, either synchronously or on the thread pool. */
export type Dispatch = <T>(
  call: (calls: DiskCalls) => DiskReply<T>,
  bytes?: number,
) => DiskReply<T>;

/** Always uses the thread pool, so a slow disk never blocks the event loop. */
export const onPool: Dispatch = (call) => call(queued);

/**
 * Makes calls synchronously while they stay quick, and otherwise on Node's thread pool. A read from
 * the system's cache takes microseconds, and a trip to the pool takes twenty times that.
 */
export function directIfQuick<T>(
  call: (calls: DiskCalls) => DiskReply<T>,
  bytes = 0,
): DiskReply<T> {
  const start = performance.now();
  if (turnStartedAt === undefined) setImmediate(() => (turnStartedAt = undefined));
  turnStartedAt ??= start;
  if (start < queueUntil || start > turnStartedAt + TURN_MS || bytes > MAX_DIRECT_BYTES) {
    return call(queued);
  }
  const answer = call(direct);
  const took = performance.now() - start;
  if (took > SLOW_MS) queueUntil = start + PENALTY * took;
  return answer;
}
