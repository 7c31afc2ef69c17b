import type { LongCallOptions } from '@lakegrep/core';
import { sharedName } from '@lakegrep/core/internal';
import type { Table } from '@lakegrep/query';
import type { RowCondition, TableContext } from '@lakegrep/query/internal';
import type { Invocation } from './invocation.js';
import type { TableArgument } from './table-argument.js';

interface Opening {
  readonly indexDir?: string;
  readonly where?: RowCondition;
}

/** Loading a package takes time, so each command loads only what it uses. */
export async function openArgument(
  table: TableArgument,
  invocation: Invocation,
  { indexDir = table.indexDir, where }: Opening = {},
): Promise<TableContext> {
  const { openContext } = await import('@lakegrep/query/internal');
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
  return { ...(await openContext(options.location, options)), where };
}

export async function openAsTable(...opening: Parameters<typeof openArgument>): Promise<Table> {
  return (await import('@lakegrep/query/internal')).tableIn(await openArgument(...opening));
}

/** Opens a table with the condition of `--where`. `use` must pass `calls` on to the library. */
export async function withTable<T>(
  table: TableArgument,
  flags: { readonly indexDir?: string; readonly where?: string },
  invocation: Invocation,
  use: (opened: Table, calls?: LongCallOptions) => Promise<T>,
): Promise<T> {
  const sql = flags.where === undefined ? undefined : await invocation.sqlRunner();
  try {
    const where = sql?.condition(flags.where ?? '');
    const opened = await openAsTable(table, invocation, { indexDir: flags.indexDir, where });
    // A condition writes temporary files, which Ctrl-C must remove.
    return await use(opened, where && invocation.writing());
  } finally {
    await sql?.close();
  }
}
