import { paragraphs, table } from './markdown.js';

export interface Target {
  readonly what: string;
  readonly measured: string;
  readonly wanted: string;
  readonly verdict: 'holds' | 'missed' | 'not measured';
}

export interface Limit {
  readonly wanted: string;
  readonly allows: (value: number) => boolean;
  readonly unit: Unit;
}

type Unit = (value: number) => string;

const YARDSTICK = '‡';

/** Marks a target whose two sides do different work, so that nobody reads it as a speed-up. */
export function yardstick(what: string): string {
  return `${what} ${YARDSTICK}`;
}

export const atLeast = limit('at least', (value, bound) => value >= bound);
export const atMost = limit('at most', (value, bound) => value <= bound);
export const under = limit('under', (value, bound) => value < bound);

/** NaN stands for a figure that the run lacks, as when a peer was left out. */
export function judge(what: string, value: number, { wanted, allows, unit }: Limit): Target {
  if (Number.isNaN(value)) return { what, measured: '', wanted, verdict: 'not measured' };
  return { what, measured: unit(value), wanted, verdict: allows(value) ? 'holds' : 'missed' };
}

/** A target that every class must meet. It shows their range, or else the classes that miss. */
export function judgeEach<Kind extends string>(
  what: string,
  kinds: readonly Kind[],
  valueOf: (kind: Kind) => number,
  limit: Limit,
): Target {
  const values = kinds.map(valueOf);
  if (values.some(Number.isNaN)) return judge(what, NaN, limit);
  const { wanted, allows, unit } = limit;
  const misses = kinds.filter((kind) => !allows(valueOf(kind)));
  if (misses.length === 0) {
    const measured = `${unit(Math.min(...values))} to ${unit(Math.max(...values))}`;
    return { what, measured, wanted, verdict: 'holds' };
  }
  const measured = misses.map((kind) => `${kind} ${unit(valueOf(kind))}`).join(', ');
  return { what, measured, wanted, verdict: 'missed' };
}

export function targetsTable(targets: readonly Target[]): string {
  const says = { holds: 'yes', missed: 'NO', 'not measured': 'not measured' };
  const rows = table(
    ['What', 'Measured', 'Target', 'Holds'],
    targets.map(({ what, measured, wanted, verdict }) => [what, measured, wanted, says[verdict]]),
  );
  const note = `${YARDSTICK} The two sides do different work. The second is only a yardstick, which makes the target independent of the machine.`;
  return paragraphs(rows, rows.includes(YARDSTICK) ? note : '');
}

function limit(
  words: string,
  compare: (value: number, bound: number) => boolean,
): (bound: number, unit: Unit) => Limit {
  return (bound, unit) => ({
    // A bound is a round number, and needs no zeros after the point.
    wanted: `${words} ${unit(bound).replace(/\.0+(?!\d)|(?<=\.\d)0/, '')}`,
    allows: (value) => compare(value, bound),
    unit,
  });
}
