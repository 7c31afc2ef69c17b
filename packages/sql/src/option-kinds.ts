// What the options of each public call may hold.
import { is, type OptionKinds } from '@lakegrep/core/internal';
import type { MaintainOptions } from './maintain/maintain.js';
import type { StatementOptions } from './session.js';
import type { SessionOptions } from './workspace.js';

export const SESSION_OPTIONS: OptionKinds<SessionOptions> = {
  home: is.string,
  user: is.string,
  memoryLimit: is.string,
  useIndex: is.flag,
  store: is.store,
  coordinators: is.coordinators,
  clock: is.callback,
  onWarning: is.callback,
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
