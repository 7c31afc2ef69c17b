import { counted } from '@lakegrep/core/internal/units';
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ColumnFacts, TableFacts } from '../../api/wire.js';
import { type AddressChange, go, linkWith } from '../address.js';
import { download, events } from '../api.js';
import { Bar, Empty, Failure } from '../notices.js';
import { type Result, resultsOf, type ResultRow } from '../results.js';
import { Rows } from '../rows.js';
import { Tree } from '../tree.js';
import { type PageTask, useTask } from '../use-task.js';
import { Form } from './form.js';
import { Histogram } from './histogram.js';
import { Strip } from './strip.js';

const LIMITS = [200, 1000, 5000];

interface SearchProps {
  readonly table: TableFacts;
  readonly address: URLSearchParams;
  readonly picker: JSX.Element;
}

export function Search({ table, address, picker }: SearchProps): JSX.Element {
  const asked = searchIn(address, table);
  const shown = address.getAll('show');
  const matches = useTask<readonly Result[]>();
  const counting = useTask<readonly Result[]>();
  const saving = useTask<unknown>();
  const [limit, setLimit] = useState(0);
  const fetchRows = (most = LIMITS[0] ?? 0): void => {
    setLimit(most);
    matches.start((signal) =>
      resultsOf(events('matches', { body: { ...asked, limit: most }, signal })),
    );
  };
  const run = (): void => {
    fetchRows();
    counting.start((signal) => resultsOf(events('histogram', { body: asked, signal })));
  };
  useEffect(run, [JSON.stringify(asked)]);

  const running = [matches, counting, saving].filter(({ state }) => state === 'running');
  const cancel =
    running.length > 0 ? (): void => running.forEach((task) => task.cancel()) : undefined;
  const search = (change: AddressChange): void => {
    go(change);
    if (
      JSON.stringify(searchIn(new URLSearchParams(linkWith({}).slice(1)), table)) ===
      JSON.stringify(asked)
    )
      run();
  };
  const save = (format: string): void =>
    saving.start((signal) =>
      download(`matches.${format}`, 'search', {
        body: { ...asked, select: shown, format },
        signal,
      }),
    );

  const { columns = [], rows = [], done, progress } = matches.value?.[0] ?? {};
  const histogram = counting.value?.[0]?.histogram;
  // The count reads all that can match, where the rows stop at the limit.
  const { stats, files } = counting.value?.[0]?.done ?? {};
  const more =
    rows.length >= limit && histogram?.total !== limit && LIMITS.find((each) => each > limit);
  return (
    <>
      <Form table={table} address={address} picker={picker} onSearch={search} onCancel={cancel}>
        <button type="button" class="quiet" onClick={() => save('csv')}>
          Download CSV
        </button>
        <button type="button" class="quiet" onClick={() => save('jsonl')}>
          JSON Lines
        </button>
      </Form>
      <Failure error={matches.error ?? counting.error ?? saving.error} />
      {histogram && histogram.counts.length > 1 && (
        <Histogram
          bars={histogram}
          range={asked}
          onNarrow={(since, until) => go({ since, until })}
        />
      )}
      <div class="status" role="status">
        {matches.state !== 'failed' && (
          <b>
            {tally(rows.length, counting, asked.pattern ? ['match', 'matches'] : ['row', 'rows'])}
          </b>
        )}
        {[matches, counting].some(({ state }) => state === 'cancelled') && <span>Cancelled</span>}
        {stats && <Strip stats={stats} files={files} />}
        {cancel && <Bar progress={done ? undefined : progress} />}
      </div>
      {stats?.whyScanned && (
        <p class="hint">
          {stats.whyScanned} <a href={linkWith({ view: 'indexes' })}>See the indexes</a>
        </p>
      )}
      {rows.length > 0 && (
        <Rows
          label="Matches"
          columns={columns}
          shown={shown}
          rows={rows}
          detail={(row) => <Detail {...{ asked, columns, shown, row }} />}
        />
      )}
      {done && rows.length === 0 && (
        <Empty title="Nothing matches">
          <p>{adviceOn(asked)}</p>
        </Empty>
      )}
      {done && rows.length >= limit && histogram?.total !== limit && (
        <p class="more faint">
          These are the {table.timeColumns.length > 0 ? 'newest' : 'first'}{' '}
          {limit.toLocaleString('en')}. A download has all.{' '}
          {more && (
            <button onClick={() => fetchRows(more)}>Show {more.toLocaleString('en')}</button>
          )}
        </p>
      )}
    </>
  );
}

/** The fields of the API's request. */
interface SubmittedSearch extends Partial<
  Record<'pattern' | 'mode' | 'since' | 'until' | 'timeColumn', string>
> {
  readonly table: string;
  readonly ignoreCase: boolean;
  readonly columns: readonly string[];
}

function searchIn(address: URLSearchParams, { name, timeColumns }: TableFacts): SubmittedSearch {
  const given = (key: string): string | undefined => address.get(key) ?? undefined;
  return {
    table: name,
    pattern: given('q'),
    mode: given('mode'),
    ignoreCase: address.has('case'),
    columns: address.getAll('in'),
    ...(timeColumns.length > 0 && {
      since: given('since')?.trim(),
      until: given('until')?.trim(),
      timeColumn: given('time') ?? timeColumns[0],
    }),
  };
}

function tally(
  shown: number,
  { state, value }: PageTask<readonly Result[]>,
  [one, many]: [string, string],
): string {
  const count = counted(Math.max(value?.[0]?.histogram?.total ?? 0, shown), one, many);
  return state === 'done' ? count : `${count} so far`;
}

function adviceOn({ pattern, ignoreCase, since, until, columns }: SubmittedSearch): string {
  const ideas = [
    ...((since ?? until) ? ['a wider range of time'] : []),
    ...(pattern && !ignoreCase ? ['Ignore case'] : []),
    ...(pattern && columns.length > 0 ? ['all columns'] : []),
    ...(pattern ? ['a shorter pattern, with no stray space at its ends'] : []),
  ];
  return ideas.length > 0 ? `Try ${ideas.join(', or ')}.` : 'The table has no rows.';
}

function Detail({
  asked,
  columns,
  shown,
  row,
}: {
  asked: SubmittedSearch;
  columns: readonly ColumnFacts[];
  shown: readonly string[];
  row: ResultRow;
}): JSX.Element {
  const context = useTask<readonly Result[]>();
  const [reach, setReach] = useState(3);
  useEffect(
    () =>
      context.start((signal) =>
        resultsOf(events('context', { body: { ...asked, place: row.place, reach }, signal })),
      ),
    [reach],
  );
  const around = context.value?.[0];
  return (
    <>
      <Tree columns={columns} row={row} />
      <h3>
        The rows around it in its file{' '}
        {reach < 100 && (
          <button class="quiet" onClick={() => setReach(4 * reach)}>
            More
          </button>
        )}
      </h3>
      <Failure error={context.error} />
      {around && (
        <Rows
          label="Rows around it"
          {...around}
          shown={shown}
          isCurrent={({ place }) => place?.row === row.place?.row}
        />
      )}
    </>
  );
}
