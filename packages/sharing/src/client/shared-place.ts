import type { Store, TableFormat } from '@lakegrep/core';
import { sharedName } from '@lakegrep/core/internal';
import { createRecyclingStore } from '@lakegrep/storage/internal';
import { connectionOf, readProfile } from './profile.js';
import { Rest, type TableName } from './rest.js';
import { locationOf, SharedSource } from './shared-source.js';
import { SharedStore } from './shared-store.js';

/** What `openTable` needs for a shared table: its location, and two of its options. */
export interface SharedPlace {
  readonly location: string;
  readonly store: Store;
  readonly formats: readonly TableFormat[];
}

/** `inner` is the store for an index folder. */
export function sharedPlace(
  rest: Rest,
  name: TableName,
  inner: Store = createRecyclingStore(),
): SharedPlace {
  const store = new SharedStore(inner);
  const format: TableFormat = {
    name: 'DeltaSharing',
    open: async () => new SharedSource(rest, store, name, (await rest.metadata(name)).takesSearch),
  };
  return { location: locationOf(name), store, formats: [format] };
}

/** Undefined unless the location is `PROFILE#share.schema.table`. */
export function placeOfProfile(location: string, inner?: Store): SharedPlace | undefined {
  const parts = sharedName(location);
  return parts && sharedPlace(restFor(parts.profile), { ...parts, name: parts.table }, inner);
}

export function restFor(path: string): Rest {
  return new Rest(async () => {
    const profile = await readProfile(path);
    return { key: JSON.stringify(profile), open: () => connectionOf(profile) };
  });
}
