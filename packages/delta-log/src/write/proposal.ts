// Puts one commit to the table's coordinator, and finds out what became of it.
import { LakegrepError } from '@lakegrep/core';
import { hasCode, ignoreMissing, reasonOf } from '@lakegrep/core/internal';
import { type LogAction, spellAction } from '../actions.js';
import type { ProposedCommit, StagedCommit } from '../coordination/coordinator.js';
import type { CommitRoute } from '../coordination/route.js';
import { seenAt, stage, unstage } from '../coordination/staged-commits.js';
import { infoIn, readCommit } from '../log-files.js';
import { stampIn } from '../time-travel.js';

/** After these, no request is still under way. */
const CERTAIN = ['PERMISSION_DENIED', 'COMMIT_COORDINATOR_FAILURE'] as const;

/**
 * Undefined if another has the version. A call that fails may have landed, and one that finds the
 * version taken may have met its own first try, so in both cases the log is asked.
 */
export async function propose(
  route: CommitRoute,
  actions: readonly LogAction[],
  about: Pick<ProposedCommit, 'version' | 'isLast' | 'signal'>,
): Promise<{ readonly staged: StagedCommit | undefined } | undefined> {
  const { store, location } = route.table;
  const { version } = about;
  const id = String(infoIn(actions).txnId);
  const content = Buffer.concat(actions.map((action) => Buffer.from(spellAction(action))));
  const timestamp = stampIn(actions) ?? Date.now();
  let staging: Promise<StagedCommit> | undefined;
  let failure: { readonly error: unknown } | undefined;
  try {
    const isWon = await route.coordinator.commit(route.table, {
      ...about,
      content,
      stage: () => (staging ??= stage(store, location, { version, timestamp }, content)),
    });
    if (isWon) return { staged: await staging };
  } catch (error) {
    failure = { error };
  }

  // This throws if it was never staged, and then it cannot have been taken.
  const staged = await staging;
  const found = await commitAt(route, version).catch((cause: unknown) => {
    const detail = `It is not known whether version ${version} of ${location} was committed: ${reasonOf(failure?.error ?? cause)} It was if its txnId is ${id}. Look before you write again.`;
    throw new LakegrepError('COMMIT_OUTCOME_UNKNOWN', detail, { cause });
  });
  if (!found && failure) {
    // A staged file past the log's end sends every reader to the coordinator.
    if (staged && hasCode(failure.error, ...CERTAIN)) await unstage(store, location, staged);
    throw failure.error;
  }
  if (found && infoIn(found).txnId === id) return { staged };
  if (staged) await unstage(store, location, staged);
  return undefined;
}

async function commitAt(
  { coordinator, table }: CommitRoute,
  version: number,
): Promise<LogAction[] | undefined> {
  const { staged } = await coordinator.commits(table);
  const view = seenAt(table.store, table.location, { version, staged });
  return readCommit(view, table.location, version).catch(ignoreMissing);
}
