// An index is its files. The catalog only holds its name, owner and comment, and follows what it
// finds, since `lakegrep index` can make and drop indexes by a table's path.
import { alreadyExists, notFound, pathOf, type Securable } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { collect, hasCode, mapOrdered, REQUEST_WIDTH, sqlName } from '@lakegrep/core/internal';
import { fullPath, registered, type TableTarget } from '../targets.js';
import type { Run } from './statement.js';

export interface FoundIndex {
  readonly name: string;
  readonly table: TableTarget;
}

/** What has a name in a schema. The name of an index that has gone is free again. */
export async function holderOf(
  { workspace }: Run,
  schema: Securable,
  name: string,
): Promise<Securable | undefined> {
  const { objects } = workspace.catalog;
  const holder = objects.child(schema, name);
  const base = holder?.kind === 'index' ? objects.base(holder) : undefined;
  if (!holder || !base || (await hasIndex(registered(workspace, base), name)) !== false)
    return holder;
  objects.drop(holder);
  return undefined;
}

/** The catalog's entry for an index, which is made now if the index was made by path. */
export async function findIndexEntry(
  run: Run,
  parts: readonly string[],
): Promise<Securable<'index'>> {
  const path = fullPath(run.namespace, 'index', parts);
  const entry = await adopt(run, run.namespace.access.enter(path.slice(0, -1)), path.at(-1) ?? '');
  if (entry?.kind === 'index' && !run.namespace.access.hides(entry)) return entry;
  throw notFound('index', path);
}

export async function findIndex(run: Run, parts: readonly string[]): Promise<FoundIndex> {
  const entry = await findIndexEntry(run, parts);
  const base = run.workspace.catalog.objects.base(entry);
  if (!base) throw notFound('index', pathOf(entry));
  return { name: entry.name, table: registered(run.workspace, base) };
}

/** The entry of an index of a known table, if it has one. */
export function entryOf(
  { workspace }: Run,
  { name, table: { object } }: FoundIndex,
): Securable | undefined {
  const entry = object?.parent && workspace.catalog.objects.child(object.parent, name);
  return entry?.baseId === object?.id ? entry : undefined;
}

/** Runs `create` with the name held, so that no table or other index of the schema can take it. */
export async function claimName<T>(
  run: Run,
  table: TableTarget,
  name: string,
  create: () => Promise<T>,
): Promise<T> {
  const { workspace } = run;
  const { object: base } = table;
  (await table.open()).indexes.folder(name);
  if (!base?.parent) return create();
  const holder = await adopt(run, base.parent, name);
  if (holder && holder.baseId !== base.id) throw alreadyExists(holder);
  if (!holder)
    workspace.catalog.objects.create(base.parent, {
      kind: 'index',
      name,
      owner: workspace.user,
      details: {},
      base,
    });
  return create();
}

async function adopt(run: Run, schema: Securable, name: string): Promise<Securable | undefined> {
  const { workspace } = run;
  const { objects } = workspace.catalog;
  const holder = await holderOf(run, schema, name);
  if (holder) return holder;

  const tables = objects.children(schema).filter((child) => child.kind === 'table');
  const look = async (table: Securable<'table'>): Promise<Securable[]> =>
    (await hasIndex(registered(workspace, table), name)) ? [table] : [];
  const [base, another] = (
    await collect(mapOrdered(tables, { width: REQUEST_WIDTH }, look))
  ).flat();
  if (another) {
    const detail = `Several tables of ${sqlName(pathOf(schema))} have an index ${name}. Say which, with ON TABLE.`;
    throw new LakegrepError('AMBIGUOUS_REFERENCE', detail);
  }
  const entry = base && ({ kind: 'index', name, owner: base.owner, details: {}, base } as const);
  return (
    entry &&
    workspace.catalog.transaction(
      () => objects.child(schema, name) ?? objects.create(schema, entry),
    )
  );
}

/** Undefined if the table cannot be reached, which must not hold up work on another. */
async function hasIndex(table: TableTarget, name: string): Promise<boolean | undefined> {
  try {
    const { indexes, store } = await table.open();
    const { manifest, damage } = await indexes.folder(name).head(store);
    return (manifest ?? damage) !== undefined;
  } catch (error) {
    if (error instanceof LakegrepError)
      return hasCode(error, 'TABLE_NOT_FOUND') ? false : undefined;
    throw error;
  }
}
