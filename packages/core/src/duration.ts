import { DAY_MS } from './time.js';

const UNITS: Readonly<Record<string, number>> = {
  week: 7 * DAY_MS,
  day: DAY_MS,
  hour: 3_600_000,
  minute: 60_000,
  second: 1000,
  millisecond: 1,
  microsecond: 0.001,
};

/** Reads `interval 1 week 2 days`, whose first word may be left out, as milliseconds. */
export function parseDuration(text: string): number | undefined {
  const words = text
    .trim()
    .toLowerCase()
    .replace(/^interval\s+/, '')
    .split(/\s+/);
  let total = 0;
  for (let at = 0; at < words.length; at += 2) {
    const [count = '', unit = ''] = words.slice(at);
    total += /^\d+(\.\d+)?$/.test(count)
      ? Number(count) * Number(UNITS[unit.replace(/s$/, '')])
      : NaN;
  }
  return Number.isNaN(total) ? undefined : total;
}
