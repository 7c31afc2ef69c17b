import { counted } from '@lakegrep/core/internal';
import { indexHasLeftovers, indexStates } from '@lakegrep/query/internal';
import { tableIn } from '@lakegrep/query/internal/open';
import type { Chore, TableVisit } from './chore.js';

/** Yields one refresh for each index that needs it. The action names the largest part of the work. */
export async function* indexes({
  context,
  options,
  wouldRewrite,
}: TableVisit): AsyncGenerator<Chore> {
  for (const { description, filesToPurge } of await indexStates(context)) {
    const { name, filesUnindexed, segmentsToMerge } = description;
    const run = (): Promise<unknown> =>
      tableIn(context).refreshIndex(name, { ...options, merge: true });
    const added = wouldRewrite ? 'the new files' : counted(filesUnindexed, 'file');
    const lacksFiles = filesUnindexed > 0 || wouldRewrite;

    if (filesToPurge > 0) {
      const detail = `purge index ${name} of ${counted(filesToPurge, 'file')}${lacksFiles ? `, and add ${added}` : ''}`;
      yield { action: 'purge', detail, run };
    } else if (lacksFiles) {
      yield { action: 'refresh', detail: `add ${added} to index ${name}`, run };
    } else if (segmentsToMerge > 0) {
      const detail = `merge ${counted(segmentsToMerge, 'segment')} of index ${name}`;
      yield { action: 'merge', detail, run };
    } else if (await indexHasLeftovers(context, name)) {
      yield { action: 'purge', detail: `remove the replaced segments of index ${name}`, run };
    }
  }
}
