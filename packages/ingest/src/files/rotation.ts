// How log rotation changes a file's name.

/** Turns `app.log.1.gz` into `app.log.1`. */
export function withoutCompression(name: string): string {
  return name.replace(/\.(gz|zst)$/i, '');
}

/** Turns `app.log.1.gz` and `app.log-20260131` into `app.log`. */
export function withoutRotation(name: string): string {
  return withoutCompression(name).replace(/[._-]\d[\d_.-]*$/, '');
}

/** Returns a log's possible earlier names: `node.log` and `node-1.log` for `node-1-2026.log.gz`. */
export function undatedNames(name: string): string[] {
  const [, stem = '', numbers = '', extension = ''] =
    /^(.*?)((?:[._-]\d[\dT]*)+)(\.[a-z]+)$/is.exec(withoutRotation(name)) ?? [];
  return [...numbers.matchAll(/[._-]/g)].map(
    ({ index }) => stem + numbers.slice(0, index) + extension,
  );
}
