import { counted } from '@lakegrep/core/internal/units';
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { HistogramFacts as Bars } from '../../api/wire.js';
import { instant } from '../instant.js';

/** Fewer bars than this keep their width, and leave room on the right. */
const MIN_SLOTS = 12;

interface HistogramProps {
  readonly bars: Bars;
  /** The search's own, which its outermost bars can reach beyond. */
  readonly range: { readonly since?: string; readonly until?: string };
  readonly onNarrow: (since: string, until: string) => void;
}

/** Bars are chosen by dragging, or by the arrow keys with Shift and then Enter. */
export function Histogram({
  bars: { start, step, counts },
  range,
  onNarrow,
}: HistogramProps): JSX.Element {
  const [choice, choose] = useState<
    { anchor: number; end: number; isDragging?: boolean } | undefined
  >(undefined);
  const slots = Math.max(counts.length, MIN_SLOTS);
  const tallest = Math.max(...counts);
  const [first, last] = choice
    ? [Math.min(choice.anchor, choice.end), Math.max(choice.anchor, choice.end)]
    : [0, counts.length - 1];
  const since = instant(start + first * step);
  const until = instant(start + (last + 1) * step);
  const within = (bar: number): number => Math.min(Math.max(bar, 0), counts.length - 1);
  const barAt = ({ clientX, currentTarget }: PointerEvent & { currentTarget: Element }): number => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return within(Math.floor((slots * (clientX - left)) / width));
  };
  const narrow = (): void => {
    choose(undefined);
    // A search takes only years of four digits.
    const usable = (time: string): string => (/^\d/.test(time) ? time : '');
    onNarrow(
      (first === 0 && range.since) || usable(since),
      (last === counts.length - 1 && range.until) || usable(until),
    );
  };
  const onKey = ({ key, shiftKey }: KeyboardEvent): void => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const end = within((choice?.end ?? (move === 1 ? -1 : counts.length)) + (move ?? 0));
    if (move) choose({ anchor: shiftKey && choice ? choice.anchor : end, end });
    if (key === 'Enter' && choice) narrow();
  };
  const total = counts.slice(first, last + 1).reduce((sum, count) => sum + count, 0);
  return (
    <figure class="histogram">
      <div
        tabIndex={0}
        role="application"
        aria-label="Matches over time. Choose bars with the arrow keys and Shift, and narrow with Enter."
        onKeyDown={onKey}
        onPointerDown={(event) => {
          event.currentTarget.setPointerCapture(event.pointerId);
          choose({ anchor: barAt(event), end: barAt(event), isDragging: true });
        }}
        onPointerMove={(event) =>
          choose(
            choice?.isDragging
              ? { ...choice, end: barAt(event) }
              : { anchor: barAt(event), end: barAt(event) },
          )
        }
        onPointerUp={() => choice?.isDragging && narrow()}
        onPointerLeave={() => choose(undefined)}
      >
        <svg viewBox={`0 0 ${slots} 100`} preserveAspectRatio="none">
          {choice && <rect class="chosen" x={first} width={last - first + 1} height="100" />}
          {counts.map((count, at) => {
            const height = count && Math.max((96 * count) / tallest, 3);
            return <rect key={at} x={at + 0.06} y={100 - height} width="0.88" height={height} />;
          })}
        </svg>
      </div>
      <figcaption class="faint">
        <span>{instant(start)}</span>
        <span aria-live="polite">
          {choice
            ? `${counted(total, 'match', 'matches')} from ${since} until ${until}`
            : 'Drag to narrow the range. Times are in UTC.'}
        </span>
        <span>{instant(start + slots * step)}</span>
      </figcaption>
    </figure>
  );
}
