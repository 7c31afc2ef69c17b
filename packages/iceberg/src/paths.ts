import { posix } from 'node:path';
import { isUrl, withHost } from '@lakegrep/core/internal';

/** Iceberg records whole paths. This finds them for a table that may have been moved since. */
export class Paths {
  readonly #recorded: string;

  constructor(
    recorded: string,
    private readonly actual: string,
  ) {
    this.#recorded = rootOf({ location: recorded });
  }

  /** From the table's folder if it is inside that, and otherwise whole. */
  relative(path: string): string {
    const own = plain(path);
    return own.startsWith(`${this.#recorded}/`) ? own.slice(this.#recorded.length + 1) : path;
  }

  locate(path: string): string {
    const own = plain(path);
    const relative = this.relative(path);
    if (relative !== path) return `${this.actual}/${relative}`;
    if (isUrl(own)) return withHost(path);
    if (posix.isAbsolute(own)) return own;
    // It started from the writer's working folder, so all that is known is its way from the table.
    const steps = posix.relative(`/${this.#recorded}`, `/${own}`).split('/');
    return steps.reduce(
      (at, step) => (step === '..' ? at.replace(/\/[^/]*$/, '') : `${at}/${step}`),
      this.actual,
    );
  }
}

/** One spelling for the many that name the same place. Paths here have no percent-escapes. */
export function plain(path: string): string {
  return withHost(path)
    .replace(/^s3[an]:/, 's3:')
    .replace(/^file:(\/\/)?/, '')
    .replace(/^\.\//, '');
}

/** The table's folder, as its metadata records it. */
export function rootOf({ location }: { readonly location: string }): string {
  return plain(location).replace(/\/+$/, '');
}
