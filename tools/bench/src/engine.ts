/** A whole row as text, so that engines can be compared. A time is milliseconds since 1970. */
export type Row = readonly (string | null)[];

/** Something that finds a substring in the `message` column. */
export interface Engine {
  rows(pattern: string): Promise<Row[]>;
  count(pattern: string): Promise<number>;
}

export function asText(value: unknown): string | null {
  if (value === null || typeof value === 'string') return value;
  if (typeof value === 'bigint' || typeof value === 'number') return String(value);
  if (value instanceof Date) return String(value.getTime());
  throw new Error(`The reference workload has no ${typeof value} values.`);
}
