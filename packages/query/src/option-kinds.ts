// What the options of each public call may hold.
import { is, type OptionKinds } from '@lakegrep/core/internal';
import { TOKENIZER_OPTIONS } from '@lakegrep/tokenizer-native/internal';
import type { CreateIndexOptions } from './indexes/life-cycle.js';
import type { RefreshOptions } from './indexes/refresh.js';
import type { ReadOptions, SearchOptions } from './search/options.js';

export const READ_OPTIONS: OptionKinds<ReadOptions> = {
  select: is.strings,
  limit: is.checkedLater,
  atVersion: is.checkedLater,
  atTime: is.checkedLater,
  since: is.checkedLater,
  until: is.checkedLater,
  timeColumn: is.string,
  follow: is.flag,
  ...is.LONG_CALL,
};

export const SEARCH_OPTIONS: OptionKinds<SearchOptions> = {
  columns: is.strings,
  mode: is.checkedLater,
  ignoreCase: is.flag,
  whole: is.flag,
  matches: is.flag,
  countByPattern: is.flag,
  useIndex: is.flag,
  ...READ_OPTIONS,
};

export const CREATE_OPTIONS: OptionKinds<CreateIndexOptions> = {
  columns: is.strings,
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
