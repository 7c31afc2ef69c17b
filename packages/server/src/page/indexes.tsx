import { byteSize, counted } from '@lakegrep/core/internal/units';
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { IndexFacts, TableFacts } from '../api/wire.js';
import { events, get, type ApiRequest, tablePath } from './api.js';
import { Choices } from './choices.js';
import { Bar, Empty, Failure } from './notices.js';
import { type Result, resultsOf } from './results.js';
import { useTask } from './use-task.js';

export function Indexes({
  table,
  picker,
}: {
  table: TableFacts;
  picker: JSX.Element;
}): JSX.Element {
  const list = useTask<{ indexes: IndexFacts[] }>();
  const build = useTask<readonly Result[]>();
  const [name, setName] = useState('');
  const [columns, setColumns] = useState<string[]>([]);
  const isBuilding = build.state === 'running';
  useEffect(() => {
    if (!isBuilding) list.start((signal) => get(tablePath(table.name, 'indexes'), signal));
  }, [table, isBuilding]);
  const change = (request: ApiRequest, ...path: string[]): void =>
    build.start((signal) =>
      resultsOf(events(tablePath(table.name, 'indexes', ...path), { ...request, signal })),
    );

  const indexes = list.value?.indexes;
  const { progress, done } = build.value?.[0] ?? {};
  const isBarred = isBuilding || !table.canModify;
  return (
    <>
      <form
        class="controls"
        onSubmit={(event) => {
          event.preventDefault();
          change({ method: 'PUT', body: { columns } }, name);
        }}
      >
        {picker}
        <span class="wide" />
        <input
          aria-label="New index"
          placeholder="A new index's name"
          required
          value={name}
          onInput={({ currentTarget }) => setName(currentTarget.value)}
        />
        <Choices label="On" all={table.searchable} chosen={columns} onChange={setColumns} />
        <button class="primary" disabled={isBarred}>
          Create
        </button>
      </form>
      <Failure error={list.error ?? build.error} />
      <div class="status" role="status">
        {isBuilding && (
          <>
            <span>{progress?.stage ?? 'Starting'}. Leaving this view stops it.</span>
            <Bar progress={progress} />
            <button onClick={build.cancel}>Cancel</button>
          </>
        )}
        {done?.message}
        {!table.canModify && (
          <span class="faint">Creating or refreshing an index takes MODIFY on the table.</span>
        )}
      </div>
      {indexes?.length === 0 && (
        <Empty title="This table has no index">
          <p>Searches scan all of it. An index makes them faster, and never changes an answer.</p>
        </Empty>
      )}
      {indexes && indexes.length > 0 && (
        <table class="plain" aria-label="Indexes">
          <thead>
            <tr>
              {['Name', 'Columns', 'Tokenizer', 'Size', 'Covers', 'Freshness'].map((title) => (
                <th key={title}>{title}</th>
              ))}
              <td />
            </tr>
          </thead>
          <tbody>
            {indexes.map((index) => (
              <tr key={index.name}>
                <td>
                  <b>{index.name}</b>
                </td>
                <td>{index.columns.join(', ')}</td>
                <td>{index.tokenizer}</td>
                <td>{byteSize(index.indexBytes)}</td>
                <td>{counted(index.filesIndexed, 'file')}</td>
                <td class="key">
                  <i class={index.filesUnindexed > 0 ? 'unindexed' : 'fresh'} />{' '}
                  {index.filesUnindexed > 0
                    ? `Lacks ${counted(index.filesUnindexed, 'file')}`
                    : 'Up to date'}
                </td>
                <td>
                  <button
                    disabled={isBarred}
                    onClick={() => change({ body: {} }, index.name, 'refresh')}
                  >
                    Refresh
                  </button>
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </>
  );
}
