import type { Engine } from './engines/registry.js';

export interface BenchSettings {
  readonly cache: string;
  readonly rows: number;
  readonly peers: readonly Engine[];
  readonly rebuild: boolean;
  readonly text?: string;
  readonly chart?: string;
  readonly help: boolean;
}
