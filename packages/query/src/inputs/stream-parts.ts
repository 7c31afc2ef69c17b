import type { Field } from '@lakegrep/core';
import { findByName, present, sum } from '@lakegrep/core/internal';
import { FileCache } from '@lakegrep/parquet/internal';
import type { TableContext } from '../context.js';
import { bind, type BoundQuery } from '../search/query.js';
import { nameableFields, unitedFields } from '../search/recoding.js';
import type { SearchRequest } from '../search/request.js';
import { lacksTime, sortingColumn } from '../search/time-range.js';
import { memoryTable } from './memory-table.js';
import type { PartLayout, RowPart, RowStream } from './row-stream.js';

/** A part of a stream, with the request bound to it. */
export interface BoundPart {
  readonly source: RowPart['source'];
  readonly counted: number | undefined;
  readonly request: SearchRequest;
  readonly query: BoundQuery;
  readonly bytes: number;
  readonly rowCount: number;
}

const FILE_LABEL = '_file';

/** Binds one request to each part of a stream. */
export class PartBinder {
  readonly files = new FileCache();
  /** The column that the request filters or sorts by, once it is checked. */
  timeField: Field | undefined;
  #request: SearchRequest;

  constructor(
    request: SearchRequest,
    private readonly warn: TableContext['warn'],
  ) {
    this.#request = request;
  }

  get request(): SearchRequest {
    return this.#request;
  }

  /** Checks the request against all the layouts together, and returns it bound to no rows. */
  async check(
    layouts: readonly PartLayout[],
    { sourceCount = 0, timeColumn }: RowStream,
  ): Promise<BoundPart> {
    const schema =
      layouts.length === 1
        ? present(layouts[0]).schema
        : unitedFields(layouts.map((each) => each.schema));
    const { options: given, allColumns } = this.#request;
    const options = { ...given, timeColumn: timeColumn ?? given.timeColumn };
    this.#request = { ...this.#request, options };
    const { select = [], countBy, onlyMatching } = options;
    const isAsked = [...select, countBy].includes(FILE_LABEL) && !findByName(schema, FILE_LABEL);
    // As in ripgrep, a match comes with its file's name if there are several files.
    if (sourceCount > 0 && (isAsked || (onlyMatching && select.length === 0 && sourceCount > 1)))
      this.#request = { label: { name: FILE_LABEL, value: '' }, ...this.#request };
    const [only] = layouts.length === 1 ? layouts : [];
    const needsSource = layouts.some((layout) => layout.needsSource);
    const whole = await this.bind({ ...only, schema, needsSource, rows: [] });
    // A later part may have a second time column.
    this.timeField = options.newest ? sortingColumn(schema, options) : whole.query.times?.field;
    this.#request = {
      ...this.#request,
      options: { ...options, timeColumn: this.timeField?.name },
      allColumns: nameableFields([schema, allColumns ?? []]),
    };
    return whole;
  }

  lacksTime({ schema }: PartLayout): boolean {
    return lacksTime(schema, this.#request.options);
  }

  async bind({
    schema,
    searched,
    needsSource,
    source,
    rows,
    counted,
  }: RowPart): Promise<BoundPart> {
    const { options, label: own } = this.#request;
    const name = own?.name ?? (needsSource ? FILE_LABEL : undefined);
    const request = {
      ...this.#request,
      options: {
        ...options,
        useIndex: false,
        columns: options.columns?.length ? options.columns : searched,
      },
      label: name === undefined ? undefined : { name, value: source?.name ?? own?.value ?? '' },
    };
    const bytes = sum(rows, ({ byteLength }) => byteLength);
    const table = await memoryTable(schema, rows, { files: this.files, warn: this.warn });
    // The stream's reader applies the limits, since they span parts.
    const query = { ...(await bind(table, request)), limit: Infinity, limitPerSource: undefined };
    return { source, counted, request, query, bytes, rowCount: sum(rows, ({ count }) => count) };
  }
}
