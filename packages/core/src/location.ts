import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { LakegrepError } from './errors.js';

const URL_SCHEME = /^[a-z][a-z0-9+.-]+:\/\//i;

export function isUrl(location: string): boolean {
  return URL_SCHEME.test(location);
}

/** Turns a path or URL as a user gives it into a location: absolute, with no trailing slash. */
export function toLocation(pathOrUrl: string): string {
  if (pathOrUrl === '') {
    throw new LakegrepError('INVALID_ARGUMENT', 'A location is empty. Give a path or a URL.');
  }
  if (!pathOrUrl.startsWith('file:/')) {
    return isUrl(pathOrUrl) ? pathOrUrl.replace(/\/+$/, '') : resolve(pathOrUrl);
  }
  try {
    return resolve(fileURLToPath(pathOrUrl));
  } catch (cause) {
    const detail = `${pathOrUrl} is not a file on this machine. Write file:///PATH, or just the path.`;
    throw new LakegrepError('UNSUPPORTED_LOCATION', detail, { cause });
  }
}
