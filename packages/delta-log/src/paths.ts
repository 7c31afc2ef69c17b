import { pathToFileURL } from 'node:url';
import { decodePercent, withHost } from '@lakegrep/core/internal';

export function logFolder(table: string): string {
  return `${table}/_delta_log`;
}

export function padVersion(version: number): string {
  return String(version).padStart(20, '0');
}

export function commitName(version: number): string {
  return `${padVersion(version)}.json`;
}

export function commitLocation(table: string, version: number): string {
  return `${logFolder(table)}/${commitName(version)}`;
}

export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/').replaceAll('%3D', '=');
}

/** Where a URI from the log points once it is decoded, given the folder that a relative one starts from. */
export function resolvePath(folder: string, uri: string): string {
  const local = /^file:(?:\/\/(?:localhost)?)?(\/.*)$/is.exec(uri)?.[1];
  if (local !== undefined) return decodePercent(local).replace(/^\/(?=[a-z]:)/i, '');
  if (!isAbsolute(uri)) return `${folder}/${decodePercent(uri)}`;
  if (!uri.startsWith('/')) return decodePercent(withHost(uri));
  const [origin = '', scheme = ''] = /^([^/]+:)\/\/[^/]*/.exec(folder) ?? [];
  return (uri.startsWith('//') ? scheme : origin) + decodePercent(uri);
}

/** Whether a URI starts with a slash, or with any scheme and a slash. */
export function isAbsolute(uri: string): boolean {
  return /^([a-z][a-z0-9+.-]*:)?\//i.test(uri);
}

/** How a log names a file outside its table. */
export function absoluteUri(location: string): string {
  const [, origin, path = ''] = /^([^/]+:\/\/[^/]*)(.*)$/s.exec(location) ?? [];
  return origin ? origin + encodePath(path) : pathToFileURL(location).href;
}
