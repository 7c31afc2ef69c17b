import { LakegrepError } from '@lakegrep/core';
import { groupBy, isUrl } from '@lakegrep/core/internal';
import type { FileHistory } from './file-history.js';
import type { SourceFile } from './source-file.js';

/**
 * Yields notices about URLs that share a bookmark. A query string may be a signature, so it is not
 * part of the key, but it may also select the file. Throws if such a URL would be loaded twice.
 */
export function* sharedKeys(
  files: readonly SourceFile[],
  history: FileHistory,
  isCopy: boolean,
): Generator<string> {
  const urls = files.filter(({ location }) => isUrl(location));
  if (urls.every(({ name, location }) => name === location)) return;
  const fresh = new Set(history.fresh);
  for (const [name, alike] of groupBy(urls, (file) => file.name)) {
    if (isCopy && alike.some((file) => file.location !== name && !fresh.has(file)))
      yield `${name} is skipped, since it was loaded before, with this or another query string. If the query string selects a different file, load it with --force.`;
    if (isCopy || alike.length === 1) continue;
    const problem = `${alike.length} URLs differ only in what follows ${name}, so they share one record of what is loaded`;
    if (alike.some((file) => fresh.has(file) && history.isDisplaced(file))) {
      const detail = `${problem}, and one of them would be loaded again. Nothing was loaded. List only the new URLs, or give each file its own path.`;
      throw new LakegrepError('LOAD_AMBIGUOUS_INPUT', detail);
    }
    yield `${problem}. A later load cannot tell how far each was loaded.`;
  }
}
