import type { PropertyChanges } from '@lakegrep/core/internal/formats';
import { configured, ROW_TRACKING } from '../properties.js';
import type { Begin } from '../write/transaction.js';
import { giveRowIds, needsRowIds } from './row-ids.js';

/**
 * Turning row tracking on takes several commits if the table has rows. Each commit is valid by
 * itself, so others can write in between, and the next call finishes an interrupted one.
 */
export async function setProperties(begin: Begin, changes: PropertyChanges): Promise<void> {
  let tx = await begin();
  tx.setProperties(changes);
  if (tx.isOn(ROW_TRACKING) && (await needsRowIds(tx))) {
    await giveRowIds(begin);
    tx = await begin();
    tx.setProperties(changes);
  }
  const isRemoval = Object.values(changes).every((value) => value === null);
  const properties = JSON.stringify(isRemoval ? Object.keys(changes) : changes);
  await tx.commit({
    name: `${isRemoval ? 'UNSET' : 'SET'} TBLPROPERTIES`,
    parameters: { properties },
  });
}

/** Commits changes that need no check, unless the table has them already. */
export async function setAside(
  { begin }: { readonly begin: Begin },
  changes: PropertyChanges,
): Promise<void> {
  const tx = await begin();
  if (Object.entries(changes).every(([key, value]) => (tx.properties[key] ?? null) === value))
    return;
  tx.alter(configured(tx.config.metadata, changes));
  await tx.commit({
    name: 'SET TBLPROPERTIES',
    parameters: { properties: JSON.stringify(changes) },
  });
}
