import type { Comparison, Standing } from '../measure/comparison.js';
import { medianOf, question } from '../measure/series.js';
import { median } from '../measure/statistics.js';
import { table } from './markdown.js';
import { atMost, judgeEach, type Target } from './targets.js';
import { duration, mebibytes, ratio, whole } from './units.js';

/** These have as many more matches as the table has more rows. */
const GROWING = ['ip', 'rare_phrase'];

export function comparisonTable({ reference, harder }: Comparison): string {
  const line = (
    name: string,
    unit: (value: number) => string,
    of: (side: Standing) => number | undefined,
  ): string[][] => {
    const a = of(reference) ?? NaN;
    const b = of(harder);
    return b === undefined ? [] : [[name, unit(a), unit(b), ratio(b / a)]];
  };
  return table(
    ['What', 'Reference table', 'This one', 'Ratio'],
    [
      ...line('Rows', whole, ({ rows }) => rows),
      ...line('Data files', whole, ({ files }) => files),
      ...reference.series.flatMap((asked) =>
        line(asked.kind, duration, (side) => medianOf(side, asked)),
      ),
      ...line('Cold open and a UUID', duration, ({ coldOpens }) => median(coldOpens)),
      ...line('Build', duration, ({ build }) => build?.ms),
      ...line('Index', mebibytes, ({ build }) => build?.indexBytes),
      ...line('Peak, building', mebibytes, ({ build }) => build?.peakBytes),
      ...line('Peak, searching', mebibytes, ({ peakBytes }) => peakBytes),
    ],
  );
}

export function lookupTarget(what: string, { reference, harder }: Comparison): Target {
  const slowDown = (kind: string): number =>
    medianOf(harder, question(kind)) / medianOf(reference, question(kind));
  const kinds = reference.series.map(({ kind }) => kind);
  const alike = kinds.filter((kind) => harder.rows === reference.rows || !GROWING.includes(kind));
  return judgeEach(
    `${what}: time of a lookup, against the reference`,
    alike,
    slowDown,
    atMost(3, ratio),
  );
}
