// Runs statements so that all of their changes land, or none.
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { Lease } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { counted, hasCode, present, warningFrom } from '@lakegrep/core/internal';
import type { CoordinatedTable } from '@lakegrep/delta-log';
import { afterCommit, backfillAll, conflict } from '@lakegrep/delta-log/internal';
import { autoRefresh } from '@lakegrep/query/internal';
import { Compilation } from '../compile/compilation.js';
import type { Outcome } from '../result.js';
import { at, type Place } from '../sql-error.js';
import type { Action, Run } from '../statements/statement.js';
import { logOf, registered } from '../targets.js';
import { type Changed, HeldCommits } from './held-commits.js';

const MAX_ATTEMPTS = 10;

export interface Step {
  readonly action: Action;
  readonly start: Place;
}

/**
 * A block that another writer overtakes is run again. It then reserves its tables, so that a stream
 * of quick writes cannot keep a long block from ever landing.
 */
export async function runAtomically(run: Run, steps: readonly Step[]): Promise<Outcome> {
  const { commits } = run.workspace.catalog;
  const { signal } = run.compilation.options;
  const contested = new Map<string, CoordinatedTable>();
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    const held = new HeldCommits(commits);
    const lease = attempt > 1 ? await commits.reserve([...contested.values()], signal) : undefined;
    const outcome = await tryOnce(run, steps, held, lease).finally(() => lease?.release());
    if (outcome) {
      for (const changed of held.replayed ? [] : held.changed) await finish(run, changed);
      return outcome;
    }
    for (const { table } of held.claims) contested.set(table.location, table);
  }
  throw conflict(
    'CONCURRENT_MODIFICATION',
    'any table',
    `overtook the block ${MAX_ATTEMPTS} times`,
  );
}

/** Undefined if it was overtaken. */
async function tryOnce(
  run: Run,
  steps: readonly Step[],
  held: HeldCommits,
  lease: Lease | undefined,
): Promise<Outcome | undefined> {
  try {
    const outcome = await runSteps(run, steps, held);
    run.compilation.options.signal?.throwIfAborted();
    if (!held.replayed && run.workspace.catalog.commits.ratify(held.claims, lease)) return outcome;
  } catch (error) {
    // Only after a failure of the catalog itself can the commits have been taken.
    if (hasCode(error, 'CATALOG_FAILURE')) throw error;
    await held.discard();
    // It may have failed only because it saw one table before a rival's change and one after.
    if (error instanceof LakegrepError && held.isOvertaken) return undefined;
    throw error;
  }
  await held.discard();
  return held.replayed;
}

async function runSteps(run: Run, steps: readonly Step[], held: HeldCommits): Promise<Outcome> {
  const workspace = run.workspace.holding(held);
  let last: Outcome = {};
  let rowsAffected = 0;
  for (const { action, start } of steps) {
    const compilation = new Compilation(workspace, run.compilation.options);
    last = await at(start, async () => {
      const outcome = await action({ workspace, namespace: run.namespace, compilation });
      // A query runs now, so that one which raises an error stops the block.
      await finished(Readable.from(outcome.rows?.('cells') ?? []).resume());
      return outcome;
    });
    if (held.replayed) break;
    rowsAffected += last.rowsAffected ?? 0;
  }
  const message = `Committed changes to ${counted(rowsAffected, 'row')} in ${counted(held.changed.length, 'table')}.`;
  return {
    fields: last.fields,
    rows: last.rows && afterTheBlock(last.rows),
    rowsAffected,
    message,
  };
}

/** The last query runs again for its rows, which are so never held. Nobody must take a failure then for the block's. */
function afterTheBlock(rows: NonNullable<Outcome['rows']>): Outcome['rows'] {
  return async function* (encoding) {
    try {
      yield* rows(encoding);
    } catch (cause) {
      if (!(cause instanceof LakegrepError)) throw cause;
      throw warningFrom(cause, "The block is committed, but its last query's rows cannot be given");
    }
  };
}

/** The block stands whether or not this works. */
async function finish(
  { workspace, compilation }: Run,
  { target, commits }: Changed,
): Promise<void> {
  const warn = workspace.warn.bind(workspace);
  try {
    const context = await registered(workspace, present(target.object)).open();
    const log = logOf(target, context, 'BEGIN ATOMIC');
    await backfillAll(context.store, log);
    for (const committed of commits)
      await afterCommit(log, { ...committed, staged: undefined }, warn);
    await autoRefresh(context, compilation.options);
  } catch (cause) {
    warn(
      warningFrom(
        cause,
        `The block is committed, but the log of ${target.location} was not tidied`,
      ),
    );
  }
}
