import type { DataFile } from '@lakegrep/core';
import { sum } from '@lakegrep/core/internal';
import type { ClusterTask, ResultOf } from './tasks.js';

/** Other machines that run tasks. A task may run more than once, but has exactly one result. */
export interface Cluster {
  /** Yields the results in batches, in the order of their tasks. */
  run<T extends ClusterTask>(
    tasks: Iterable<T>,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<readonly ResultOf<T>[]>;
}

/** The key of the option that carries a `Cluster`. Not part of the public interface. */
export const CLUSTER = Symbol('cluster');

export interface Clustered {
  readonly [CLUSTER]?: Cluster;
}

/** Even a small job is split into about this many tasks, since the number of machines is unknown. */
const MIN_SHARES = 8;

/** Cuts a list into runs of about the same size, one for each task. */
export function sharesOf<T>(
  items: readonly T[],
  fileOf: (item: T) => DataFile,
  most: { readonly bytes: number; readonly files: number },
): T[][] {
  const target = Math.min(most.bytes, sum(items, (item) => fileOf(item).size) / MIN_SHARES);
  const shares: T[][] = [];
  let bytes = 0;
  for (const item of items) {
    const share = shares.at(-1);
    const { size } = fileOf(item);
    // A file joins the run only if that brings it nearer to the target.
    if (share && bytes + size / 2 <= target && share.length < most.files) {
      share.push(item);
    } else {
      shares.push([item]);
      bytes = 0;
    }
    bytes += size;
  }
  return shares;
}
