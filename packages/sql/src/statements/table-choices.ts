import { unsupported } from '@lakegrep/core/internal';
import { checkMaySet } from '@lakegrep/lakehouse/internal';
import type { Clustering } from './clauses.js';
import type { StatementRun } from './statement.js';

interface Choices {
  readonly properties?: Readonly<Record<string, string>>;
  readonly clusterBy?: Clustering;
}

/** Refuses the properties and clustering that this user may not set, or this table cannot have. */
export function checkChoices(
  { caller }: StatementRun,
  { properties = {}, clusterBy }: Choices,
  isManaged: boolean,
): void {
  checkMaySet(caller, properties);
  if (clusterBy === 'auto' && !isManaged)
    throw unsupported(
      'CLUSTER BY AUTO for a table that is not managed',
      'List the clustering columns instead.',
    );
}
