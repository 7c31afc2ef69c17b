import { LakegrepError } from '@lakegrep/core';
import { groupBy, isUrl } from '@lakegrep/core/internal';
import type { FileHistory } from './file-history.js';
import type { SourceFile } from './source-file.js';

/**
 * Notices of URLs that share a bookmark. A query may be a signature, so it is not in the key, but
 * it may also pick the file. Throws where one of them would be loaded twice.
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
      yield `${name} is skipped, since it was loaded before, with this query or another. If the query picks another file, load it with --force.`;
    if (isCopy || alike.length === 1) continue;
    const problem = `${alike.length} URLs differ only in what follows ${name}, so they share one record of what is loaded`;
    if (alike.some((file) => fresh.has(file) && history.isDisplaced(file))) {
      const detail = `${problem}, and one would be loaded again. Nothing was loaded. Name only the new ones, or give each a path of its own.`;
      throw new LakegrepError('LOAD_AMBIGUOUS_INPUT', detail);
    }
    yield `${problem}. A later load cannot tell how far each was loaded.`;
  }
}
