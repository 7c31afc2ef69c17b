// A shared view's rows are kept as a Delta table, so that a recipient never learns of what they came from.
import { createHash } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pathOf, type Securable } from '@lakegrep/catalog/internal';
import { DeltaLog, isConflict, type Transaction, vacuum } from '@lakegrep/delta-log/internal';
import type { TableContext } from '@lakegrep/query/internal';
import { PIN_MS } from '@lakegrep/sharing/internal';
import { appendRows } from '../changes/row-changes.js';
import { begin } from '../changes/writing.js';
import { Compilation } from '../compile/compilation.js';
import { topLevel } from '../compile/scope.js';
import { compileView } from '../compile/tables.js';
import { planOf } from '../engine/plan.js';
import type { Relation } from '../relations/relation.js';
import { storedField } from '../statements/table-definition.js';
import type { Workspace } from '../workspace.js';

const MADE_FROM = 'lakegrep.view.madeFrom';
/** A view that asks the time is worked out again at most this often. */
const TICK_MS = 60_000;
const MAX_ATTEMPTS = 3;

/** The last refresh of each view that was started, and the one that waits for it. */
const refreshes = new Map<string, { running: Promise<unknown>; waiting?: Promise<void> }>();

/** The table of a view's rows, which are no older than this call. */
export async function materialised(
  workspace: Workspace,
  view: Securable<'view'>,
): Promise<TableContext> {
  const location = join(workspace.catalog.viewsFolder, String(view.id));
  const turn = refreshes.get(location) ?? { running: Promise.resolve() };
  refreshes.set(location, turn);
  // All who come during one refresh share the next.
  await (turn.waiting ??= turn.running.then(() => {
    const refreshing = refresh(workspace, view, location);
    turn.running = refreshing.catch(() => undefined);
    turn.waiting = undefined;
    return refreshing;
  }));
  return workspace.open({ location });
}

/** Removes the rows of the views that no share holds any more. */
export async function sweepViews({ catalog }: Workspace): Promise<void> {
  for (const name of await readdir(catalog.viewsFolder).catch(() => [])) {
    const view = catalog.objects.byId(Number(name));
    if (!view || !catalog.shares.holds(view))
      await rm(join(catalog.viewsFolder, name), { recursive: true, force: true });
  }
}

async function refresh(
  workspace: Workspace,
  object: Securable<'view'>,
  location: string,
  attempt = 1,
): Promise<void> {
  const now = BigInt(Math.floor(workspace.catalog.clock() / TICK_MS) * TICK_MS) * 1000n;
  const run = {
    workspace,
    namespace: workspace.namespace(),
    compilation: new Compilation(workspace, {}, now),
  };
  const view = { kind: 'view', path: pathOf(object), details: object.details, object } as const;
  const relation = await compileView(topLevel(run.compilation, run.namespace), view);
  const madeFrom = fingerprint(run.compilation, relation);
  const log = new DeltaLog(location);
  const tx = await begin(run, log);
  if (tx.properties[MADE_FROM] === madeFrom) return;
  try {
    await tx.run(async () => {
      define(tx, relation, { [MADE_FROM]: madeFrom });
      await appendRows({ ...run, tx }, relation);
      await tx.commit({ name: 'CREATE OR REPLACE TABLE AS SELECT' });
    });
  } catch (error) {
    if (!isConflict(error) || attempt >= MAX_ATTEMPTS) throw error;
    return refresh(workspace, object, location, attempt + 1);
  }
  await vacuum(await begin(run, log), {
    retainMs: PIN_MS,
    isUnguarded: true,
    isDryRun: false,
    indexFolder: '',
  });
}

/** Column mapping shuts the plainer clients out, so it is only for names that need it. */
function define(tx: Transaction, { columns }: Relation, properties: Record<string, string>): void {
  const fields = columns.map(storedField);
  const isMapped = /"name":"[^"]*[ ,;{}()=\\]/.test(JSON.stringify(fields));
  tx.define({
    fields,
    properties: { ...properties, ...(isMapped && { 'delta.columnMapping.mode': 'name' }) },
  });
}

/** Differs if the rows may: by the query as it is compiled, or by a table's version. */
function fingerprint(compilation: Compilation, relation: Relation): string {
  const { sql, scans } = planOf(compilation, relation);
  const read = scans.map((scan) => {
    const { tableId, version, files, isUnmanaged, fileCount } = scan.table.snapshot;
    const ids = isUnmanaged ? files.map(({ id }) => id) : undefined;
    return [tableId, String(version), fileCount, ids, scan.request(scan.needed, true).predicate];
  });
  const names = relation.columns.map(({ name }) => name);
  return createHash('sha256')
    .update(JSON.stringify([sql, read, names]))
    .digest('hex');
}
