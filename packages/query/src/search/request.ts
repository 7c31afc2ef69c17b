import type { Field } from '@lakegrep/core';
import type { TimeRange } from '@lakegrep/core/internal/search';
import type { Clustered } from '../cluster/cluster.js';
import { checkCombination } from './combinations.js';
import { type ContextSize, contextSize } from './context-size.js';
import { type Attribution, attributionOf } from './matches.js';
import { checkedCount, type SearchOptions } from './options.js';
import type { RowCondition } from './row-filter.js';
import { timeRangeOf } from './time-range.js';
import { type Wanted, wantedOf } from './wanted.js';

/** A search request, validated as far as is possible without the table. */
export interface SearchRequest {
  /** Absent for a read of every row. */
  readonly wanted: Wanted | undefined;
  /** Set if each row must report what it matches. */
  readonly attribution?: Attribution;
  /** Set if the rows around each match are returned too. */
  readonly context?: ContextSize;
  readonly times: TimeRange | undefined;
  readonly limit: number;
  readonly maxCount: number;
  readonly options: SearchOptions & Clustered;
  readonly where?: RowCondition;
  /** A first column that says where each row came from. */
  readonly label?: { readonly name: string; readonly value: string };
  /** The columns of all the inputs that are searched together. One that this input lacks is null. */
  readonly allColumns?: readonly Field[];
}

export function toRequest(
  options: SearchOptions,
  search?: { readonly pattern: unknown },
): SearchRequest {
  checkCombination(options, search !== undefined);
  const wanted = search && wantedOf(search.pattern, options);
  return {
    wanted,
    attribution: wanted && attributionOf(wanted, options),
    context: contextSize(options),
    times: timeRangeOf(options),
    limit: checkedCount('limit', options.limit ?? Infinity),
    maxCount: checkedCount('maxCount', options.maxCount ?? Infinity),
    options,
    where: options.where?.forSearch(),
  };
}
