import type { Dataset } from '../data/dataset.js';
import type { Target } from '../report/targets.js';
import type { BenchSettings } from '../settings.js';

export interface Context extends BenchSettings {
  /** An empty folder, on the same file system as the tables. It is removed after the part. */
  readonly scratch: string;
  /** The reference table, which is made if need be. */
  readonly logs: () => Promise<Dataset>;
}

/** A piece of the benchmark that needs no other to have run. `F`, its figures, is saved as JSON. */
export interface Part<F = unknown> {
  /** What `--only` calls it. */
  readonly name: string;
  readonly title: string;
  /** A slow part runs only when it is asked for. */
  readonly isSlow?: boolean;
  /** Throws if an answer is wrong. */
  measure(context: Context): Promise<F>;
  describe(figures: F): string;
  targets?(figures: F): Target[];
}
