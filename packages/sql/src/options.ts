// The options of each public call, and the kinds of value that they take.
import type { LongCallOptions } from '@lakegrep/core';
import { is, type OptionKinds } from '@lakegrep/core/internal';
import type { LakehouseOptions } from '@lakegrep/lakehouse';
import { LAKEHOUSE_OPTIONS } from '@lakegrep/lakehouse/internal';
import type { MaintainOptions } from '@lakegrep/upkeep';
import type { Parameters } from './syntax/cursor.js';

/** The options of `openSession`. */
export interface SessionOptions extends LakehouseOptions {
  /** The user whose privileges the statements run with. The default is the admin. */
  readonly user?: string;
  /** How much memory a sort, a join or an aggregate may use before it spills to disk, such as `2GB`. */
  readonly memoryLimit?: string;
  /** Set to false to scan tables without their indexes. The results are the same. */
  readonly useIndex?: boolean;
}

/** The options of `Session.sql` and `Session.script`. */
export interface StatementOptions extends LongCallOptions {
  /** Values for the parameter markers `?` or `:name`. They are never parsed as SQL. */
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
