import type { StoreEntry } from '@lakegrep/core';
import { decodePercent } from '@lakegrep/core/internal';
import type { ListingPage } from '../remote/service.js';

/** Any other page, such as a site's own front page, would pass for an empty folder. */
const HEADING = /<(?:title|h1)[^<>]*>\s*(?:Index of|Directory listing for)\s/i;
const LINK = /<a\s(?:[^<>]*?\s)?href=(?:"([^"<>]*)"|'([^'<>]*)')/gi;
const ENTITIES: Readonly<Record<string, string>> = {
  '&amp;': '&',
  '&quot;': '"',
  '&#39;': "'",
  '&#x27;': "'",
};

/** What the page at `url` says that its folder holds. Undefined if it is no directory index. */
export function readDirectoryIndex(html: string, url: string): ListingPage | undefined {
  if (!HEADING.test(html)) return undefined;
  const base = new URL(url);
  const folder = decodePercent(base.pathname).replace(/[^/]$/, '$&/');
  const entries: StoreEntry[] = [];
  const files = new Set<string>();
  for (const [, double, single] of html.matchAll(LINK)) {
    const href = (double ?? single ?? '').replace(/&#?\w+;/g, (text) => ENTITIES[text] ?? text);
    if (!URL.canParse(href, url)) continue;
    const link = new URL(href, url);
    const path = decodePercent(link.pathname);
    if (link.origin !== base.origin || !path.startsWith(folder)) continue;
    const [, name, slash] = /^([^/]+)(\/?)$/.exec(path.slice(folder.length)) ?? [];
    if (name === undefined) continue;
    if (slash) entries.push({ kind: 'folder', name });
    else files.add(name);
  }
  return { entries, bareNames: [...files] };
}
