// A shared view's rows are kept as a Delta table, so that a recipient never learns of what they came from.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { pathOf, type Securable } from '@lakegrep/catalog/internal';
import { isConflict, type TableTransaction } from '@lakegrep/core/internal';
import { beginWrite } from '@lakegrep/lakehouse/internal';
import { defaultFormat, type TableContext } from '@lakegrep/query/internal';
import { PIN_MS } from '@lakegrep/sharing/internal';
import { appendRows } from './changes/row-changes.js';
import { Compilation } from './compile/compilation.js';
import { compileView } from './compile/tables.js';
import { topLevel } from './compile/top-level.js';
import { planOf } from './engine/plan.js';
import type { Relation } from './relations/relation.js';
import type { SessionState } from './session-state.js';
import { storedField } from './statements/table-definition.js';

const MADE_FROM = 'lakegrep.view.madeFrom';
/** A view that asks the time is worked out again at most this often. */
const TICK_MS = 60_000;
const MAX_ATTEMPTS = 3;

/** The last refresh of each view that was started, and the one that waits for it. */
const refreshes = new Map<string, { running: Promise<unknown>; waiting?: Promise<void> }>();

/** The table of a view's rows, which are no older than this call. */
export async function materialised(
  session: SessionState,
  view: Securable<'view'>,
): Promise<TableContext> {
  const location = join(session.lakehouse.catalog.viewsFolder, String(view.id));
  const turn = refreshes.get(location) ?? { running: Promise.resolve() };
  refreshes.set(location, turn);
  // All who come during one refresh share the next.
  await (turn.waiting ??= turn.running.then(() => {
    const refreshing = refresh(session, view, location);
    turn.running = refreshing.catch(() => undefined);
    turn.waiting = undefined;
    return refreshing;
  }));
  return session.lakehouse.tables.open({ location });
}

async function refresh(
  session: SessionState,
  object: Securable<'view'>,
  location: string,
  attempt = 1,
): Promise<void> {
  const caller = session.newCaller();
  const now = BigInt(Math.floor(caller.catalog.clock() / TICK_MS) * TICK_MS) * 1000n;
  const run = { session, caller, compilation: new Compilation(session, caller, {}, now) };
  const view = { kind: 'view', path: pathOf(object), details: object.details, object } as const;
  const relation = await compileView(topLevel(run.compilation, caller), view);
  const madeFrom = fingerprint(run.compilation, relation);
  const { writer } = defaultFormat().at(location);
  const tx = await beginWrite(caller, writer, {});
  if (tx.properties[MADE_FROM] === madeFrom) return;
  try {
    await tx.run(async () => {
      define(tx, relation, { [MADE_FROM]: madeFrom });
      await appendRows({ ...run, tx }, relation);
      await tx.commit({ name: 'CREATE OR REPLACE TABLE AS SELECT' });
    });
  } catch (error) {
    if (!isConflict(error) || attempt >= MAX_ATTEMPTS) throw error;
    return refresh(session, object, location, attempt + 1);
  }
  await (
    await beginWrite(caller, writer, {})
  ).vacuum({
    retainMs: PIN_MS,
    isUnguarded: true,
    isDryRun: false,
    indexFolder: '',
  });
}

/** Column mapping shuts the plainer clients out, so it is only for names that need it. */
function define(
  tx: TableTransaction,
  { columns }: Relation,
  properties: Record<string, string>,
): void {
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
    .update(JSON.stringify([sql.text, read, names]))
    .digest('hex');
}
