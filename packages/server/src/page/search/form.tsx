import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { TableFacts } from '../../api/wire.js';
import { type AddressChange, go } from '../address.js';
import { Choices } from '../choices.js';

const RANGES = {
  '': 'All time',
  '15m': 'Last 15 minutes',
  '1h': 'Last hour',
  '1d': 'Last day',
  '7d': 'Last 7 days',
  '30d': 'Last 30 days',
};

interface FormProps {
  readonly table: TableFacts;
  readonly address: URLSearchParams;
  readonly picker: JSX.Element;
  /** Searches, even if nothing has changed. */
  readonly onSearch: (change: AddressChange) => void;
  /** Set while a search runs. */
  readonly onCancel: (() => void) | undefined;
  readonly children: ComponentChildren;
}

export function Form({
  table,
  address,
  picker,
  onSearch,
  onCancel,
  children,
}: FormProps): JSX.Element {
  const asked = (key: string): string => address.get(key) ?? '';
  const texts = { q: asked('q'), since: asked('since'), until: asked('until') };
  const [draft, setDraft] = useState(texts);
  useEffect(() => setDraft(texts), Object.values(texts));
  const search = (change: AddressChange = {}): void =>
    onSearch({ table: table.name, ...draft, ...change });

  const box = useRef<HTMLInputElement>(null);
  useEffect(() => box.current?.focus(), []);
  useEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      if (event.key === 'Escape' && !document.querySelector('.menu[open]')) onCancel?.();
      if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
      event.preventDefault();
      box.current?.select();
      box.current?.focus();
    };
    addEventListener('keydown', listen);
    return () => removeEventListener('keydown', listen);
  });

  const typed = (key: keyof typeof texts): object => ({
    value: draft[key],
    spellcheck: false,
    onInput: ({ currentTarget }: { currentTarget: HTMLInputElement }) =>
      setDraft({ ...draft, [key]: currentTarget.value }),
  });
  const toggle = (label: string, key: string, value: string): JSX.Element => (
    <button
      type="button"
      aria-pressed={asked(key) === value}
      onClick={() => search({ [key]: asked(key) === value ? '' : value })}
    >
      {label}
    </button>
  );
  const isCustom = !(texts.since in RANGES) || texts.until !== '';
  return (
    <form
      role="search"
      onSubmit={(event) => {
        event.preventDefault();
        search();
      }}
    >
      <div class="controls">
        {picker}
        <input
          ref={box}
          class="wide"
          aria-label="Pattern"
          placeholder="A request id, or any text"
          {...typed('q')}
        />
        <span class="group">
          {toggle('Ignore case', 'case', 'ignore')}
          {toggle('Words', 'mode', 'word')}
          {toggle('Regex', 'mode', 'regex')}
        </span>
        <button class="primary">Search</button>
        <button type="button" disabled={!onCancel} onClick={onCancel}>
          Cancel
        </button>
      </div>
      <div class="controls">
        {table.timeColumns.length > 0 && (
          <>
            <select
              aria-label="Time range"
              value={isCustom ? 'custom' : texts.since}
              onChange={({ currentTarget }) => search({ since: currentTarget.value, until: '' })}
            >
              {Object.entries(RANGES).map(([age, name]) => (
                <option key={age} value={age}>
                  {name}
                </option>
              ))}
              <option value="custom" hidden>
                Between
              </option>
            </select>
            <input
              class="time"
              aria-label="From"
              placeholder="From: 2h, or a time in UTC"
              {...typed('since')}
            />
            <input class="time" aria-label="Until" placeholder="Until" {...typed('until')} />
          </>
        )}
        {table.timeColumns.length > 1 && (
          <select
            aria-label="Time column"
            value={asked('time') || table.timeColumns[0]}
            onChange={({ currentTarget }) => search({ time: currentTarget.value })}
          >
            {table.timeColumns.map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        )}
        <Choices
          label="Search in"
          all={table.searchable}
          chosen={address.getAll('in')}
          onChange={(chosen) => search({ in: chosen })}
        />
        <Choices
          label="Show"
          all={table.columns.map(({ name }) => name)}
          chosen={address.getAll('show')}
          onChange={(show) => go({ show })}
        />
        <span class="wide" />
        {children}
      </div>
    </form>
  );
}
