import type { JSX } from 'preact';

interface ChoicesProps {
  readonly label: string;
  readonly all: readonly string[];
  /** None stands for all. */
  readonly chosen: readonly string[];
  readonly onChange: (chosen: string[]) => void;
}

/** A menu of columns to tick. */
export function Choices({ label, all, chosen, onChange }: ChoicesProps): JSX.Element {
  const toggle = (name: string): void =>
    onChange(all.filter((each) => chosen.includes(each) !== (each === name)));
  const summary =
    chosen.length > 2 ? `${chosen.length} columns` : chosen.join(', ') || 'all columns';
  return (
    <details class="menu" name="menu">
      <summary>
        {label} <b>{summary}</b>
      </summary>
      <div role="group" aria-label={label}>
        {all.map((name) => (
          <label key={name}>
            <input type="checkbox" checked={chosen.includes(name)} onChange={() => toggle(name)} />{' '}
            {name}
          </label>
        ))}
      </div>
    </details>
  );
}

function closeMenus(event: MouseEvent | KeyboardEvent): void {
  const isEscape = 'key' in event && event.key === 'Escape';
  for (const menu of document.querySelectorAll<HTMLDetailsElement>('.menu[open]')) {
    if (isEscape) menu.querySelector('summary')?.focus();
    if (isEscape || !menu.contains(event.target as Node)) menu.open = false;
  }
}

addEventListener('click', closeMenus);
addEventListener('keyup', closeMenus);
