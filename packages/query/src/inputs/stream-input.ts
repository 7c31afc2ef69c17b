import { hasCode, invalidArgument } from '@lakegrep/core/internal';
import type { TableContext } from '../context.js';
import { unitedFields } from '../search/recoding.js';
import type { SearchRequest } from '../search/request.js';
import type { RowStream } from './row-stream.js';
import type { SearchInput } from './search-input.js';
import { type BoundPart, PartBinder } from './stream-parts.js';
import { StreamSearch } from './stream-search.js';

/** The errors of a request that names, or needs, a column that is not there. */
const MISSING_COLUMN = [
  'COLUMN_NOT_FOUND',
  'COLUMN_NOT_SEARCHABLE',
  'FIELD_NOT_FOUND',
  'INVALID_EXTRACT_BASE_FIELD_TYPE',
  'TIME_COLUMN_REQUIRED',
  'UNRESOLVED_COLUMN',
] as const;

/** A stream of rows as an input. Each search has a stream of its own from `open`. */
export function streamInput(open: () => RowStream, warn: TableContext['warn']): SearchInput {
  // Standard input can be read only once, so a look at the columns is kept for the next search.
  let sampled: RowStream | undefined;
  return {
    async schema() {
      const layouts = await (sampled ??= open()).layouts(false);
      return unitedFields(layouts.map(({ schema }) => schema));
    },
    async bind(request) {
      const stream = sampled ?? open();
      sampled = undefined;
      return bindStream(stream, request, warn).catch(async (error: unknown) => {
        await stream.close?.();
        throw error;
      });
    },
  };
}

async function bindStream(
  stream: RowStream,
  request: SearchRequest,
  warn: TableContext['warn'],
): Promise<StreamSearch> {
  const startedAt = performance.now();
  checkFits(request, stream.noun);
  const binder = new PartBinder(request, warn);
  const check = async (isThorough: boolean): Promise<BoundPart> =>
    binder.check(await stream.layouts(isThorough, request.options), stream);
  // A column that the sample lacks may come later.
  const whole = await check(false).catch((error: unknown) => {
    if (!hasCode(error, ...MISSING_COLUMN)) throw error;
    return check(true);
  });
  return new StreamSearch(stream, binder, whole, startedAt);
}

function checkFits({ options, context }: SearchRequest, noun: string): void {
  if (options.follow)
    throw invalidArgument(
      `Only a table can be followed, not ${noun}. For a file, pipe tail -F in.`,
    );
  if ((options.atVersion ?? options.atTime) !== undefined)
    throw invalidArgument(
      `Only a table has past versions, not ${noun}. Leave out the version or time.`,
    );
  if (options.newest && context)
    throw invalidArgument(
      `Newest first with context needs a table, not ${noun}. Leave one of them out.`,
    );
}
