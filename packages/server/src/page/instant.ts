/** In UTC, as the rows' times are, and with no zeros that it can do without. */
export function instant(ms: number): string {
  const time = new Date(ms);
  return Number.isNaN(time.getTime())
    ? ''
    : time
        .toISOString()
        .replace('T', ' ')
        .replace(/( 00:00:00\.000|:00\.000|\.000)?Z$/, '');
}
