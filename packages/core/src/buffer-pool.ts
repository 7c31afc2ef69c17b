// A pool of reusable read buffers. Fresh buffers cost a page fault for every 4 KiB, and a few
// megabytes of them set off a full garbage collection, which takes longer than a search does.

const MIN_BITS = 13;
const MAX_BITS = 24;
const MAX_IDLE_BYTES = 64 << 20;

/** Free buffers, indexed by the base-2 logarithm of their size. */
const idle = Array.from({ length: MAX_BITS + 1 }, (): ArrayBufferLike[] => []);
let idleBytes = 0;
const lent = new WeakSet<Uint8Array>();

/** Returns an uninitialised buffer. If it is never recycled, it is garbage-collected as usual. */
export function borrowBuffer(length: number): Uint8Array {
  const bits = Math.max(Math.ceil(Math.log2(length)), MIN_BITS);
  if (bits > MAX_BITS) return Buffer.allocUnsafeSlow(length);
  const used = idle[bits]?.pop();
  idleBytes -= used?.byteLength ?? 0;
  const bytes = new Uint8Array(used ?? Buffer.allocUnsafeSlow(2 ** bits).buffer, 0, length);
  lent.add(bytes);
  return bytes;
}

/**
 * Returns a buffer to the pool. Nothing may read it, or any view of it, afterwards. Does nothing
 * unless `bytes` is the very array that `borrowBuffer` returned, so it is safe on whatever a store
 * returns.
 */
export function recycle(bytes: Uint8Array): void {
  const { buffer } = bytes;
  if (!lent.delete(bytes) || idleBytes + buffer.byteLength > MAX_IDLE_BYTES) return;
  idle[Math.log2(buffer.byteLength)]?.push(buffer);
  idleBytes += buffer.byteLength;
}
