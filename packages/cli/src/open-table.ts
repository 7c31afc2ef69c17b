import { sharedName } from '@lakegrep/core/internal';
import type { Table } from '@lakegrep/query';
import type { TableContext } from '@lakegrep/query/internal/open';
import type { Invocation } from './invocation.js';
import type { TableArgument } from './table-argument.js';

interface Opening {
  readonly indexDir?: string;
}

/** Loading a package takes time, so each command loads only what it uses. */
export async function openArgument(
  table: TableArgument,
  invocation: Invocation,
  { indexDir = table.indexDir }: Opening = {},
): Promise<TableContext> {
  const { openContext } = await import('@lakegrep/query/internal/open');
  const shared =
    sharedName(table.location) && !table.named
      ? (await import('@lakegrep/sharing/internal')).placeOfProfile(table.location)
      : undefined;
  const options = {
    ...table,
    ...shared,
    indexDir,
    onWarning: invocation.warn,
    firstReadAsOpened: true,
  };
  return openContext(options.location, options);
}

export async function openAsTable(...opening: Parameters<typeof openArgument>): Promise<Table> {
  return (await import('@lakegrep/query/internal/open')).tableIn(await openArgument(...opening));
}
