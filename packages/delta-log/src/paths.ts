import { isUrl } from '@lakegrep/core/internal';

export function logFolder(table: string): string {
  return `${table}/_delta_log`;
}

export function padVersion(version: number): string {
  return String(version).padStart(20, '0');
}

export function commitLocation(table: string, version: number): string {
  return `${logFolder(table)}/${padVersion(version)}.json`;
}

/** The log holds URIs, which are decoded exactly once. A `+` is itself. */
export function decodePath(uri: string): string {
  if (!uri.includes('%')) return uri;
  return uri.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) =>
    Buffer.from(escapes.replaceAll('%', ''), 'hex').toString(),
  );
}

export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/').replaceAll('%3D', '=');
}

/** Where a URI from the log points, given the folder that a relative one starts from. */
export function resolvePath(folder: string, uri: string): string {
  const local = /^file:(?:\/\/(?:localhost)?)?(\/.*)$/s.exec(uri)?.[1];
  if (local !== undefined) return decodePath(local).replace(/^\/(?=[a-z]:)/i, '');
  if (isUrl(uri)) return decodePath(uri);
  if (!uri.startsWith('/')) return `${folder}/${decodePath(uri)}`;
  const host = /^[^/]+:\/\/[^/]*/.exec(folder)?.[0] ?? '';
  return host + decodePath(uri);
}
