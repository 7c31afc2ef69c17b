// The allowed type of each option of each public call.
import { is, type OptionKinds } from '@lakegrep/core/internal';
import { TOKENIZER_OPTIONS } from '@lakegrep/tokenizer-native/internal';
import type { CreateIndexOptions } from './indexes/life-cycle.js';
import type { RefreshOptions } from './indexes/refresh.js';
import type { ReadOptions, SearchOptions } from './search/options.js';

export const READ_OPTIONS: OptionKinds<ReadOptions> = {
  select: is.strings,
  where: is.shaped('a condition from sqlCondition of @lakegrep/sql', { hold: is.callback }),
  limit: is.checkedLater,
  atVersion: is.checkedLater,
  atTime: is.checkedLater,
  since: is.checkedLater,
  until: is.checkedLater,
  timeColumn: is.string,
  newest: is.flag,
  countBy: is.string,
  follow: is.flag,
  fromNow: is.flag,
  cursor: is.string,
  onCursor: is.callback,
  onNote: is.callback,
  ...is.LONG_CALL,
};

export const SEARCH_OPTIONS: OptionKinds<SearchOptions> = {
  columns: is.strings,
  mode: is.checkedLater,
  ignoreCase: is.flag,
  smartCase: is.flag,
  whole: is.flag,
  invert: is.flag,
  and: is.strings,
  not: is.strings,
  cidr: is.strings,
  numbers: is.flag,
  keys: is.flag,
  before: is.checkedLater,
  after: is.checkedLater,
  maxCount: is.checkedLater,
  onlyMatching: is.flag,
  matches: is.flag,
  countByPattern: is.flag,
  useIndex: is.flag,
  ...READ_OPTIONS,
};

export const CREATE_OPTIONS: OptionKinds<CreateIndexOptions> = {
  columns: is.strings,
  numbers: is.flag,
  ifNotExists: is.flag,
  autoRefresh: is.checkedLater,
  ...TOKENIZER_OPTIONS,
  ...is.LONG_CALL,
};

export const REFRESH_OPTIONS: OptionKinds<RefreshOptions> = {
  merge: is.flag,
  full: is.flag,
  ...is.LONG_CALL,
};
