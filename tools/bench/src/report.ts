import { type BuildFigures, type ClassFigures, median } from './measure.js';

export interface Figures {
  readonly textBytes: number;
  readonly build: BuildFigures;
  readonly classes: readonly ClassFigures[];
}

export interface Target {
  readonly what: string;
  readonly measured: string;
  readonly wanted: string;
  readonly holds: boolean;
}

const MIB = 2 ** 20;

export function targetsOf({ textBytes, build, classes }: Figures): Target[] {
  const uuid = classes.find(({ name }) => name === 'uuid');
  const scan = median(uuid?.duckdb ?? []);
  const speedUp = scan / median(uuid?.ours ?? []);
  const worstRead = Math.max(...(uuid?.sharesRead ?? [NaN]));
  const size = build.indexBytes / textBytes;
  const scans = median(build.times) / scan;
  const rows: [string, string, string, boolean][] = [
    ['UUID lookup, against DuckDB', `${speedUp.toFixed(0)}×`, 'at least 50×', speedUp >= 50],
    ['Blocks read for a UUID, at worst', percent(worstRead), 'under 1%', worstRead < 0.01],
    [
      'Index size, of the text',
      `${percent(size)} (${mebibytes(build.indexBytes)})`,
      'at most 10%',
      size <= 0.1,
    ],
    [
      'Build, in DuckDB scans',
      `${scans.toFixed(1)} (${ms(median(build.times))} ms)`,
      'at most 5',
      scans <= 5,
    ],
    [
      'Build, peak memory',
      mebibytes(build.peakBytes),
      'at most 512 MiB',
      build.peakBytes <= 512 * MIB,
    ],
  ];
  return rows.map(([what, measured, wanted, holds]) => ({ what, measured, wanted, holds }));
}

/** As Markdown, ready for `docs/performance.md`. */
export function report(figures: Figures): string {
  const latencies = table(
    [
      'Class',
      'Patterns',
      'Returns',
      'lakegrep, ms',
      'Worst',
      'DuckDB, ms',
      'Speed-up',
      'Blocks read',
    ],
    figures.classes.map(({ name, returns, ours, duckdb, sharesRead }) => [
      name,
      String(ours.length),
      returns,
      ms(median(ours)),
      ms(Math.max(...ours)),
      ms(median(duckdb)),
      `${(median(duckdb) / median(ours)).toFixed(1)}×`,
      percent(median(sharesRead)),
    ]),
  );
  const targets = table(
    ['What', 'Measured', 'Target', 'Holds'],
    targetsOf(figures).map((t) => [t.what, t.measured, t.wanted, t.holds ? 'yes' : 'NO']),
  );
  return `${latencies}\n\n${targets}`;
}

export function mebibytes(bytes: number): string {
  return `${(bytes / MIB).toFixed(0)} MiB`;
}

function table(heading: string[], rows: string[][]): string {
  const widths = heading.map((_, at) =>
    Math.max(...[heading, ...rows].map((row) => row[at]?.length ?? 0)),
  );
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(' | ')} |`;
  return [heading, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

function ms(time: number): string {
  return time.toFixed(time < 100 ? 1 : 0);
}

function percent(share: number): string {
  return `${(100 * share).toFixed(share < 0.01 ? 2 : 1)}%`;
}
