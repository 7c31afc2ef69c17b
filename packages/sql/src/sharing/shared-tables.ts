import type { Entry } from '@lakegrep/catalog/internal';
import type { SharedTable } from '@lakegrep/sharing/internal';
import { registered } from '../targets.js';
import type { Workspace } from '../workspace.js';
import { materialised } from './shared-views.js';

/** What a recipient of that entry may see. A view has no history. */
export async function openShared(
  workspace: Workspace,
  {
    object,
    partitions,
    hasHistory,
  }: Pick<Entry<'table' | 'view'>, 'object' | 'partitions' | 'hasHistory'>,
): Promise<SharedTable> {
  if (object.kind === 'view')
    return { context: await materialised(workspace, object), hasHistory: false };
  return { context: await registered(workspace, object).open(), partitions, hasHistory };
}
