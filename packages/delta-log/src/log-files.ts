import type { Store } from '@lakegrep/core';
import { asBuffer } from '@lakegrep/core/internal';
import { type LogAction, parseAction } from './actions.js';
import { parsing } from './log-error.js';
import { commitLocation } from './paths.js';

export async function readJsonActions(
  store: Store,
  location: string,
  stamp?: string,
): Promise<LogAction[]> {
  const lines = asBuffer(await store.read(location, stamp))
    .toString()
    .split('\n');
  const written = lines.filter((line) => line.trim() !== '');
  return parsing(location, () => written.map(parseAction));
}

export function readCommit(
  store: Store,
  table: string,
  version: number,
  stamp?: string,
): Promise<LogAction[]> {
  return readJsonActions(store, commitLocation(table, version), stamp);
}

export function infoIn(commit: readonly LogAction[]): NonNullable<LogAction['commitInfo']> {
  return commit.find(({ commitInfo }) => commitInfo)?.commitInfo ?? {};
}
