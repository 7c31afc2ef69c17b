import { type ComponentChildren, Fragment, type JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { ColumnFacts, Highlight } from '../api/wire.js';
import type { ResultRow } from './results.js';

interface RowsProps {
  readonly label: string;
  readonly columns: readonly ColumnFacts[];
  /** The names of those to show. The default is all. */
  readonly shown?: readonly string[];
  readonly rows: readonly ResultRow[];
  readonly isCurrent?: (row: ResultRow) => boolean;
  /** With it, a row opens. */
  readonly detail?: (row: ResultRow) => ComponentChildren;
}

/** Of a value in a table. An open row has all of it. */
const MAX_SHOWN = 400;
const LEAD = 60;

export function Rows({
  label,
  columns,
  shown = [],
  rows,
  isCurrent,
  detail,
}: RowsProps): JSX.Element {
  const [open, setOpen] = useState<ReadonlySet<ResultRow>>(new Set());
  const toggle = (row: ResultRow): void =>
    setOpen(new Set(open.has(row) ? [...open].filter((each) => each !== row) : [...open, row]));
  const visible = [...columns.entries()].filter(
    ([, { name }]) => shown.length === 0 || shown.includes(name),
  );
  return (
    <div class="scrolls">
      <table class="rows" aria-label={label} onKeyDown={moveFocus}>
        <thead>
          <tr>
            {detail && <td />}
            {visible.map(([at, { name, type }]) => (
              <th key={at} title={type}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, key) => (
            <Fragment key={key}>
              <tr
                aria-current={isCurrent?.(row) || open.has(row) || undefined}
                onClick={() => detail && !getSelection()?.toString() && toggle(row)}
              >
                {detail && (
                  <td class="opener">
                    <button
                      aria-label="Open the row"
                      aria-expanded={open.has(row)}
                      onClick={(event) => {
                        event.stopPropagation();
                        toggle(row);
                      }}
                    />
                  </td>
                )}
                {visible.map(([at]) => (
                  <td key={at} class={(row.cells[at]?.length ?? 0) > 40 ? 'long' : undefined}>
                    <Value
                      text={row.cells[at] ?? null}
                      marks={row.marks.filter(([column]) => column === at)}
                      most={MAX_SHOWN}
                    />
                  </td>
                ))}
              </tr>
              {open.has(row) && (
                <tr class="detail">
                  <td colSpan={visible.length + 1}>{detail?.(row)}</td>
                </tr>
              )}
            </Fragment>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** One that is too long is cut round its first match. */
export function Value({
  text,
  marks,
  most = Infinity,
}: {
  text: string | null;
  marks: readonly Highlight[];
  most?: number;
}): JSX.Element {
  if (text === null) return <span class="faint">null</span>;
  const [, first = 0, firstEnd = 0] = marks[0] ?? [];
  const from = firstEnd > most ? Math.max(first - LEAD, 0) : 0;
  const to: number = from + most;
  const pieces: ComponentChildren[] = from > 0 ? ['…'] : [];
  let at = from;
  for (const [, start, end] of marks.filter((mark) => mark[1] < to)) {
    pieces.push(text.slice(at, start), <mark>{text.slice(start, Math.min(end, to))}</mark>);
    at = end;
  }
  return (
    <>
      {pieces}
      {text.slice(at, to)}
      {text.length > to && '…'}
    </>
  );
}

function moveFocus(event: KeyboardEvent & { currentTarget: HTMLElement }): void {
  const openers = [...event.currentTarget.querySelectorAll<HTMLElement>('.opener button')];
  const at = openers.indexOf(event.target as HTMLElement);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (at < 0 || !step) return;
  event.preventDefault();
  openers[at + step]?.focus();
}
