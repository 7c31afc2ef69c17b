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
  /** May give undefined for a missing file, in place of an error. */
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
/** After such a call, calls are queued for this many times as long as it took. */
const PENALTY = 10;
/** The event loop is not kept waiting for much longer than this. */
const TURN_MS = 10;
/** More than this would be slow even from memory. */
const MAX_DIRECT_BYTES = 8 << 20;

let queueUntil = 0;
let turnStartedAt: number | undefined;

/** A way to make a call that will move about `bytes`. */
export type Dispatch = <T>(
  call: (calls: DiskCalls) => DiskReply<T>,
  bytes?: number,
) => DiskReply<T>;

/** Never holds up the event loop, whatever the disk does. */
export const onPool: Dispatch = (call) => call(queued);

/**
 * Makes a call directly for as long as that proves quick, and otherwise on Node's thread pool.
 * The system answers from its cache in microseconds, and a trip to the pool takes twenty times that.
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
