import { LakegrepError } from '@lakegrep/core';
import { sharedName, toLocation } from '@lakegrep/core/internal';
import { type OpenOptions, openTable, type Table } from '@lakegrep/query';
import { connectionOf } from './profile.js';
import { Rest, type TableName } from './rest.js';
import { restFor, sharedPlace } from './shared-place.js';

export type SharedTableOptions = Pick<OpenOptions, 'indexDir' | 'onWarning' | 'store'>;

/** A recipient's view of one Delta Sharing server. There is nothing to close. */
export class SharingClient {
  readonly #rest: Rest;

  /** It takes a profile file's path, or what such a file holds. */
  constructor(profile: string | Readonly<Record<string, unknown>>) {
    const connection = typeof profile === 'string' ? toLocation(profile) : connectionOf(profile);
    this.#rest =
      typeof connection === 'string'
        ? restFor(connection)
        : new Rest(() => ({ key: '', open: () => connection }));
  }

  listShares(): Promise<string[]> {
    return this.#rest.shares();
  }

  listSchemas(share: string): Promise<string[]> {
    return this.#rest.schemas(share);
  }

  /** With no schema, those of all the share's. */
  listTables(share: string, schema?: string): Promise<TableName[]> {
    return this.#rest.tables(share, schema);
  }

  openTable(table: TableName, options: SharedTableOptions = {}): Promise<Table> {
    const place = sharedPlace(this.#rest, table, options.store);
    return openTable(place.location, { ...options, ...place });
  }
}

/** Opens `PROFILE#share.schema.table`. */
export async function openSharedTable(name: string, options?: SharedTableOptions): Promise<Table> {
  const parts = sharedName(toLocation(name));
  if (parts)
    return new SharingClient(parts.profile).openTable({ ...parts, name: parts.table }, options);
  throw new LakegrepError(
    'INVALID_ARGUMENT',
    `${name} is not of the form PROFILE#share.schema.table.`,
  );
}
