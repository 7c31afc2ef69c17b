import type { SearchOptions } from '@lakegrep/query';
import type { PatternFlags } from './pattern-flags.js';
import type { ReadFlags } from './read-flags.js';
import type { SparkFlags } from './spark-flags.js';

export interface SearchFlags extends PatternFlags, ReadFlags, SparkFlags {
  readonly ignoreCase?: boolean;
  readonly word?: boolean;
  readonly regex?: boolean;
  readonly whole?: boolean;
  readonly matches?: boolean;
  readonly countByPattern?: boolean;
  readonly count?: boolean;
  readonly column?: string[];
  readonly where?: string;
  readonly index: boolean;
  readonly indexDir?: string;
  readonly server?: string;
  readonly sparkPlan?: boolean;
}

export interface SearchCommand {
  readonly pattern: string | readonly string[];
  readonly table: string;
  readonly options: SearchOptions;
  readonly flags: SearchFlags;
}
