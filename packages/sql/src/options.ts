// The options of each public call, and the kinds of value that they take.
import type { LongCallOptions } from '@lakegrep/core';
import { is, type OptionKinds } from '@lakegrep/core/internal';
import type { LakehouseOptions } from '@lakegrep/lakehouse';
import { LAKEHOUSE_OPTIONS } from '@lakegrep/lakehouse/internal';
import type { MaintainOptions } from '@lakegrep/upkeep';
import type { Parameters } from './syntax/cursor.js';

export interface SessionOptions extends LakehouseOptions {
  /** The user whose privileges the statements run with. The default is the admin. */
  readonly user?: string;
  /** How much memory a sort, a join or an aggregate may use before it spills to disk, such as `2GB`. */
  readonly memoryLimit?: string;
  /** False scans every table. The answers are the same either way. */
  readonly useIndex?: boolean;
}

export interface StatementOptions extends LongCallOptions {
  /** Values for the markers `?` or `:name`. They are never read as SQL. */
  readonly parameters?: Parameters;
}

export const SESSION_OPTIONS: OptionKinds<SessionOptions> = {
  ...LAKEHOUSE_OPTIONS,
  user: is.string,
  memoryLimit: is.string,
  useIndex: is.flag,
};

export const STATEMENT_OPTIONS: OptionKinds<StatementOptions> = {
  parameters: is.either(is.array, is.object),
  ...is.LONG_CALL,
};

export const MAINTAIN_OPTIONS: OptionKinds<MaintainOptions> = {
  table: is.either(is.string, is.strings),
  indexDir: is.string,
  dryRun: is.flag,
  watchMs: is.number,
  ...is.LONG_CALL,
};
