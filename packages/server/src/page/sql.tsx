import { counted } from '@lakegrep/core/internal/units';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { events } from './api.js';
import { Bar, Empty, Failure } from './notices.js';
import { type Result, resultsOf } from './results.js';
import { Rows } from './rows.js';
import { Tree } from './tree.js';
import { useTask } from './use-task.js';

const LIMIT = 1000;
/** Statements are never in the URL, so that no link can run or plant one. */
const DRAFT = 'lakegrep.sql';

export function Sql(): JSX.Element {
  const [statements, setStatements] = useState(sessionStorage.getItem(DRAFT) ?? '');
  const task = useTask<readonly Result[]>();
  const run = (event: Event): void => {
    event.preventDefault();
    task.start((signal) =>
      resultsOf(events('sql', { body: { statements, format: 'text', limit: LIMIT }, signal })),
    );
  };
  const type = (text: string): void => {
    sessionStorage.setItem(DRAFT, text);
    setStatements(text);
  };
  return (
    <>
      <form
        onSubmit={run}
        onKeyDown={(event) =>
          event.key === 'Enter' && (event.ctrlKey || event.metaKey) && run(event)
        }
      >
        <textarea
          aria-label="Statements"
          rows={7}
          spellcheck={false}
          placeholder="SELECT host, count(*) FROM logs WHERE isearch(message, 'connection refused') GROUP BY host"
          value={statements}
          onInput={({ currentTarget }) => type(currentTarget.value)}
        />
        <div class="controls">
          <button class="primary">Run</button>
          <button type="button" disabled={task.state !== 'running'} onClick={task.cancel}>
            Cancel
          </button>
          <span class="faint">
            {task.state === 'cancelled' ? 'Cancelled' : 'Ctrl+Enter runs it'}
          </span>
          {task.state === 'running' && <Bar progress={task.value?.at(-1)?.progress} />}
        </div>
      </form>
      {task.state === 'idle' && (
        <Empty title="Databricks SQL, with your own privileges">
          <p>SHOW TABLES is a start. USE and temporary views last for one run.</p>
        </Empty>
      )}
      {task.value?.map(({ columns, rows, done }, at) => (
        <section key={at}>
          <div class="status" role="status">
            {done &&
              (columns.length === 0 ? (
                (done.message ?? 'Done.')
              ) : (
                <b>
                  {done.isCut && 'The first '}
                  {counted(rows.length, 'row')}
                </b>
              ))}
          </div>
          {columns.length > 0 && (
            <Rows
              label="Result"
              columns={columns}
              rows={rows}
              detail={(row) => <Tree columns={columns} row={row} />}
            />
          )}
        </section>
      ))}
      <Failure error={task.error} />
    </>
  );
}
