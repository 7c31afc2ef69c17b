import { LakegrepError } from '@lakegrep/core';
import { checkArgument, is, sharedName, toLocation } from '@lakegrep/core/internal';
import { type OpenOptions, openTable, type Table } from '@lakegrep/query';
import { connectionOf } from './profile.js';
import { Rest, type TableName } from './rest.js';
import { restFor, sharedPlace } from './shared-place.js';

/** The options of `openTable` that apply to a shared table. */
export type SharedTableOptions = Pick<OpenOptions, 'indexDir' | 'onWarning' | 'store'>;

const PROFILE = is.either(
  is.string,
  is.shaped('an object', { shareCredentialsVersion: is.checkedLater }),
);
const TABLE_NAME = is.shaped('an object', { share: is.string, schema: is.string, name: is.string });

/** A recipient's client for one Delta Sharing server. A client does not need to be closed. */
export class SharingClient {
  readonly #rest: Rest;

  /** `profile` is the path of a profile file, or that file's parsed JSON. */
  constructor(profile: string | Readonly<Record<string, unknown>>) {
    checkArgument('The profile', profile, PROFILE);
    const connection = typeof profile === 'string' ? toLocation(profile) : connectionOf(profile);
    this.#rest =
      typeof connection === 'string'
        ? restFor(connection)
        : new Rest(() => ({ key: '', open: () => connection }));
  }

  /** Returns the names of the shares that the recipient can read. */
  listShares(): Promise<string[]> {
    return this.#rest.shares();
  }

  /** Returns the names of a share's schemas. */
  async listSchemas(share: string): Promise<string[]> {
    checkArgument('The share', share, is.string);
    return this.#rest.schemas(share);
  }

  /** Returns the tables of one schema or, without `schema`, of the whole share. */
  async listTables(share: string, schema?: string): Promise<TableName[]> {
    checkArgument('The share', share, is.string);
    checkArgument('The schema', schema, is.optional(is.string));
    return this.#rest.tables(share, schema ?? undefined);
  }

  /** Opens a shared table, which is read-only. To index it, set `indexDir`. */
  async openTable(table: TableName, options: SharedTableOptions = {}): Promise<Table> {
    checkArgument('The table', table, TABLE_NAME);
    const store = (options as SharedTableOptions | null)?.store ?? undefined;
    checkArgument('store', store, is.optional(is.store));
    const place = sharedPlace(this.#rest, table, store);
    return openTable(place.location, { ...options, ...place });
  }
}

/** Opens the shared table `PROFILE#share.schema.table`, where `PROFILE` is the path of a profile file. */
export async function openSharedTable(name: string, options?: SharedTableOptions): Promise<Table> {
  const parts = sharedName(toLocation(name));
  if (parts)
    return new SharingClient(parts.profile).openTable({ ...parts, name: parts.table }, options);
  throw new LakegrepError(
    'INVALID_ARGUMENT',
    `${name} is not of the form PROFILE#share.schema.table.`,
  );
}
