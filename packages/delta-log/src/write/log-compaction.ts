import type { Store } from '@lakegrep/core';
import { type LogAction, spellAction } from '../actions.js';
import type { ReplayStep } from '../log-listing.js';
import { readSteps } from '../log-replay.js';
import { logFolder, padVersion } from '../paths.js';

/** Writes one file with the last word of these commits on each subject. The commits stay. */
export async function writeCompaction(
  store: Store,
  table: string,
  { first, steps }: { readonly first: number; readonly steps: readonly ReplayStep[] },
  last: number,
): Promise<void> {
  const { changes, others } = await readSteps(store, table, steps);
  const latest = new Map<string, LogAction>();
  for (const { protocol, metaData, txn, domainMetadata } of others) {
    if (protocol) latest.set('protocol', { protocol });
    if (metaData) latest.set('metaData', { metaData });
    if (txn) latest.set(`txn ${txn.appId}`, { txn });
    if (domainMetadata) latest.set(`domain ${domainMetadata.domain}`, { domainMetadata });
  }
  const lines = [...latest.values(), ...changes.values()].map(spellAction);
  // An empty file would look like one whose writer died.
  if (lines.length === 0) return;
  const name = `${padVersion(first)}.${padVersion(last)}.compacted.json`;
  await store.putIfAbsent(`${logFolder(table)}/${name}`, Buffer.from(lines.join('')));
}
