import { unsupported } from '@lakegrep/core/internal';
import { checkMaySet } from '@lakegrep/lakehouse/internal';
import type { Clustering } from './clauses.js';
import type { StatementRun } from './statement.js';

interface Choices {
  readonly properties?: Readonly<Record<string, string>>;
  readonly clusterBy?: Clustering;
}

/** Refuses what CREATE or ALTER may not ask of this table, or for this user. */
export function checkChoices(
  { caller }: StatementRun,
  { properties = {}, clusterBy }: Choices,
  isManaged: boolean,
): void {
  checkMaySet(caller, properties);
  if (clusterBy === 'auto' && !isManaged)
    throw unsupported('CLUSTER BY AUTO for a table that is not managed', 'Name its columns.');
}
