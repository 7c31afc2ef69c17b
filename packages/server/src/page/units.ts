export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? one : many}`;
}

export function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  return `${(bytes / 1024 ** power).toFixed(power && 1)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power] ?? ''}`;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${Math.ceil(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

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
