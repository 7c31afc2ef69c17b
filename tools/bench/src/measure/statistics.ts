/** NaN if there are no values, as for the others here. */
export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? NaN) + (sorted[sorted.length >> 1] ?? NaN)) / 2;
}

export function most(values: readonly number[]): number {
  return values.length > 0 ? Math.max(...values) : NaN;
}

export function least(values: readonly number[]): number {
  return values.length > 0 ? Math.min(...values) : NaN;
}

/** What one run of a whole process took. `peak` is its memory, in bytes. */
export interface Cost {
  readonly ms: number;
  readonly peak: number;
}

export function medianCost(costs: readonly Cost[], of: keyof Cost): number {
  return median(costs.map((cost) => cost[of]));
}
