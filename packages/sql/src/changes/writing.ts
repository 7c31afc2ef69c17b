// What every statement that changes a table does first and last.
import { pathOf, type Privilege } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { present, sqlName } from '@lakegrep/core/internal';
import type { TransactionOptions } from '@lakegrep/delta-log';
import { DeltaLog, type Operation, Transaction } from '@lakegrep/delta-log/internal';
import { autoRefresh, type TableContext } from '@lakegrep/query/internal';
import type { Outcome } from '../result.js';
import { at } from '../sql-error.js';
import type { Run } from '../statements/statement.js';
import type { Name } from '../syntax/tree.js';
import { findTable, removeFiles, type TableTarget } from '../targets.js';
import { noteUpgrades } from '../upgrades/inheritance.js';
import type { Workspace } from '../workspace.js';

export interface Writing extends Run {
  readonly tx: Transaction;
}

/** A write to a table that is there. */
export interface Changing extends Writing {
  readonly table: TableTarget;
  readonly context: TableContext;
  /** For messages. */
  readonly label: string;
  /** Starts a further transaction, for a statement that takes several. */
  readonly begin: () => Promise<Transaction>;
  /** The one that was begun last. */
  readonly lastTx: () => Transaction;
}

type Work = (changing: Changing) => Promise<Outcome>;

/** A statement that removes no file need not list any, and then costs the same in a table of any size. */
type Listing = Pick<TransactionOptions, 'listsFiles'>;
export const UNLISTED: Listing = { listsFiles: false };

export function begin(
  { workspace, compilation, userName }: Run,
  log: DeltaLog,
  listing?: Listing,
): Promise<Transaction> {
  return Transaction.begin(workspace.store, log, {
    ...listing,
    checksConstraints: true,
    userName,
    signal: compilation.options.signal,
    onWarning: (warning) => workspace.warn(warning),
    onHeld: workspace.block?.held.note,
  });
}

/** The statement takes MODIFY. */
export async function changeTable(
  run: Run,
  name: Name,
  work: Work,
  listing?: Listing,
): Promise<Outcome> {
  const opening = (): Promise<Changing> =>
    open(run, findTable(run.workspace, run.namespace, name.parts), listing);
  return change(await at(name.at, opening), work);
}

/** The same for a table that no statement names. */
export async function changeFound(
  run: Run,
  table: TableTarget,
  work: Work,
  listing?: Listing,
): Promise<Outcome> {
  return change(await open(run, table, listing), work);
}

async function change(changing: Changing, work: Work): Promise<Outcome> {
  const { workspace, compilation, context, table, tx } = changing;
  // Before as well as after, so that an upgrade which this undoes is known to have been there.
  noteUpgrades(workspace, table.object, tx.config);
  const outcome = await tx
    .run(() => work(changing))
    .finally(() => checkNotDropped(workspace, table));
  noteUpgrades(workspace, table.object, changing.lastTx().config);
  if (!workspace.block) await autoRefresh(context, compilation.options);
  return outcome;
}

/** The same for a statement that changes rows, which the session may have asked to be done only once. */
export function changeRows(run: Run, name: Name, work: Work, listing?: Listing): Promise<Outcome> {
  const write = numberedWrite(run);
  const once: Work = async (changing) => {
    // All of a block's statements are one write.
    const held = run.workspace.block?.held;
    if (!write || held?.hasChanged(changing.table.location) || changing.tx.once(...write))
      return work(changing);
    const outcome = {
      rowsAffected: 0,
      message: `${changing.label} already has write ${write[1]} of ${write[0]}.`,
    };
    if (held) held.replayed = outcome;
    return outcome;
  };
  return changeTable(run, name, once, listing);
}

export function numberedWrite({
  workspace: { settings },
}: Run): [application: string, version: bigint] | undefined {
  const application = settings.get('write.txnAppId');
  const version = settings.get('write.txnVersion');
  if (application !== undefined && version !== undefined) return [application, BigInt(version)];
  if ((application ?? version) === undefined) return undefined;
  throw new LakegrepError(
    'INVALID_PARAMETER_VALUE',
    'Set both of txnAppId and txnVersion, or neither.',
  );
}

export function requireAlso({ table, namespace }: Changing, privilege: Privilege): void {
  if (table.object) namespace.access.require(privilege, table.object);
}

/** Whatever the statement has read of its own table is something that the commit depends on. */
export function commit(
  { tx, compilation, workspace }: Writing,
  operation: Operation,
): Promise<number> {
  for (const { tableId, scan } of compilation.reads) {
    if (tableId === tx.base?.metadata.id) tx.read((file) => scan.couldMatch(file));
  }
  return tx.commit({
    ...operation,
    userMetadata: workspace.settings.get('commitInfo.userMetadata'),
  });
}

async function open(run: Run, table: TableTarget, listing?: Listing): Promise<Changing> {
  const { workspace, namespace, compilation } = run;
  if (table.object) compilation.audited.table_name = table.path.join('.');
  if (table.object) namespace.access.require('MODIFY', table.object);
  const context = await table.open();
  const label = sqlName(table.path);
  const { source: log, format } = context;
  if (!(log instanceof DeltaLog)) {
    const detail = `${label} is ${format}, which lakegrep reads and does not write.`;
    throw new LakegrepError('UNSUPPORTED_WRITER_FEATURE', detail);
  }
  let last: Transaction;
  const again = async (): Promise<Transaction> => {
    const tx = await begin(run, log, listing);
    if (tx.base) return (last = tx);
    throw new LakegrepError(
      'TABLE_NOT_FOUND',
      `The files of ${label} are gone from ${table.location}.`,
    );
  };
  const tx = await again();
  workspace.block?.held.admit(table, tx);
  compilation.pin(context, present(tx.outline));
  return { ...run, table, context, label, tx, begin: again, lastTx: () => last };
}

/** A write makes the folder again if the table was dropped meanwhile, and nothing else would remove it. */
async function checkNotDropped(workspace: Workspace, { object }: TableTarget): Promise<void> {
  if (!object?.details.isManaged || !workspace.catalog.objects.isDropped(object)) return;
  await removeFiles(workspace, object);
  const detail = `${sqlName(pathOf(object))} was dropped while it was being written.`;
  throw new LakegrepError('CONCURRENT_MODIFICATION', detail);
}
