import { COORDINATOR } from '@lakegrep/delta-log/internal';
import { unsupported } from '../sql-error.js';
import type { Clustering } from './clauses.js';
import type { Run } from './statement.js';

interface Choices {
  readonly properties?: Readonly<Record<string, string>>;
  readonly clusterBy?: Clustering;
}

/** Refuses what CREATE or ALTER may not ask of this table, or for this user. */
export function checkChoices(
  { namespace }: Run,
  { properties = {}, clusterBy }: Choices,
  isManaged: boolean,
): void {
  // It would be reached with the credentials of the process.
  if (Object.keys(properties).some((key) => key.toLowerCase() === COORDINATOR.toLowerCase()))
    namespace.access.requireAdmin('choose a commit coordinator');
  if (clusterBy === 'auto' && !isManaged)
    throw unsupported('CLUSTER BY AUTO for a table that is not managed', 'Name its columns.');
}
