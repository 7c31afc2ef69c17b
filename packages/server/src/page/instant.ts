/** Formats a time in UTC, like the rows' times, without trailing zero parts. */
export function instant(ms: number): string {
  const time = new Date(ms);
  return Number.isNaN(time.getTime())
    ? ''
    : time
        .toISOString()
        .replace('T', ' ')
        .replace(/( 00:00:00\.000|:00\.000|\.000)?Z$/, '');
}
