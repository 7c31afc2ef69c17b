import { counted } from '@lakegrep/core/internal/units';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { ColumnFacts } from '../api/wire.js';
import type { ResultRow } from './results.js';
import { Value } from './rows.js';

const NESTED = ['struct', 'array', 'map', 'variant'];
const OPEN_LEVELS = 3;
const OPEN_ENTRIES = 50;

/** A number as it was written, which may have more digits than JavaScript's. */
class Digits {
  constructor(readonly text: string) {}
}

/** A whole row, with its nested values as trees. */
export function Tree({
  columns,
  row,
}: {
  columns: readonly ColumnFacts[];
  row: ResultRow;
}): JSX.Element {
  return (
    <dl class="tree">
      {columns.map(({ name, type, kind }, at) => {
        const text = row.cells[at] ?? null;
        const marks = row.marks.filter(([column]) => column === at);
        const found = [...new Set(marks.map(([, start, end]) => text?.slice(start, end) ?? ''))];
        const nested = NESTED.includes(kind) ? parsed(text) : undefined;
        return (
          <div key={at}>
            <dt title={type}>{name}</dt>
            <dd>
              {nested ? (
                <Node value={nested} depth={0} found={found} />
              ) : (
                <Value text={text} marks={marks} />
              )}
            </dd>
          </div>
        );
      })}
    </dl>
  );
}

/** `found` is what matched in the JSON that the value came from. */
function Node({
  value,
  depth,
  found,
}: {
  value: unknown;
  depth: number;
  found: readonly string[];
}): JSX.Element {
  const isLeaf = typeof value !== 'object' || value === null || value instanceof Digits;
  const entries = isLeaf ? [] : Object.entries(value as Record<string, unknown>);
  const [isOpen, setOpen] = useState(depth < OPEN_LEVELS && entries.length <= OPEN_ENTRIES);
  if (typeof value === 'string') {
    const text = JSON.stringify(value);
    const hit = found.find((each) => text.includes(each));
    return (
      <Value
        text={text}
        marks={hit ? [[0, text.indexOf(hit), text.indexOf(hit) + hit.length]] : []}
      />
    );
  }
  if (entries.length === 0)
    return <>{value instanceof Digits ? value.text : JSON.stringify(value)}</>;
  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary class="faint">
        {counted(entries.length, Array.isArray(value) ? 'item' : 'field')}
      </summary>
      <dl>
        {isOpen &&
          entries.map(([key, inner]) => (
            <div key={key}>
              <dt>{key}</dt>
              <dd>
                <Node value={inner} depth={depth + 1} found={found} />
              </dd>
            </div>
          ))}
      </dl>
    </details>
  );
}

/** Undefined for a VARIANT that is a plain value. */
function parsed(text: string | null): unknown {
  const keepDigits = (_: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === 'number' && context?.source ? new Digits(context.source) : value;
  try {
    return text && /^[[{]/.test(text) ? JSON.parse(text, keepDigits) : undefined;
  } catch {
    return undefined;
  }
}
