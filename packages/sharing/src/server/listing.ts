import type { RequestParameters } from './parameters.js';

const MAX_PAGE_ITEMS = 500;

/** A page's token is the last key that it gave, so an item that comes or goes shifts no other. */
export function pageOf<T>(
  all: readonly T[],
  keyOf: (item: T) => string,
  parameters: RequestParameters,
): { items: T[]; nextPageToken?: string } {
  const most = Math.min(parameters.count('maxResults') ?? MAX_PAGE_ITEMS, MAX_PAGE_ITEMS);
  // It is never empty, since clients take that for no token.
  const after = Buffer.from(parameters.text('pageToken') ?? '', 'base64url')
    .toString()
    .slice(1);
  const rest = all
    .filter((item) => keyOf(item) > after)
    .sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const items = rest.slice(0, most);
  if (rest.length === items.length) return { items };
  const last = items.map(keyOf).at(-1) ?? after;
  return { items, nextPageToken: Buffer.from(`>${last}`).toString('base64url') };
}
