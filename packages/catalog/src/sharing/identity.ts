import { randomBytes } from 'node:crypto';
import { present } from '@lakegrep/core/internal';
import { MetastoreKeys } from '@lakegrep/sharing/internal';
import type { Database } from '../database.js';

export const DEFAULT_PORT = 8470;
export const SHARING_PATH = '/delta-sharing';

/** Who this metastore is, and where others reach it. */
export class Identity {
  #secret: Buffer | undefined;
  #keys: MetastoreKeys | undefined;

  constructor(
    private readonly database: Database,
    private readonly clock: () => number,
  ) {}

  /** Every key is derived from it. It is made when it is first needed, and never changes. */
  get secret(): Buffer {
    if (!this.#secret && this.#get('secret') === undefined) {
      this.database.conceal();
      this.database.run(
        `INSERT OR IGNORE INTO identity VALUES ('secret', ?)`,
        randomBytes(32).toString('hex'),
      );
    }
    return (this.#secret ??= Buffer.from(present(this.#get('secret')), 'hex'));
  }

  get keys(): MetastoreKeys {
    return (this.#keys ??= new MetastoreKeys(this.secret, this.clock));
  }

  /** That of the server that was started last. */
  get url(): string {
    return this.#get('url') ?? `http://127.0.0.1:${DEFAULT_PORT}`;
  }

  set url(url: string) {
    this.database.run(`INSERT OR REPLACE INTO identity VALUES ('url', ?)`, url);
  }

  /** `to` makes it the notice that this metastore shares with that one. */
  card(to?: string): string {
    const sql = `SELECT value FROM properties WHERE object_id = 1 AND key = 'sharing.name'`;
    const [named] = this.database.all<{ value: string }>(sql);
    return this.keys.card(named?.value ?? `metastore_${this.keys.id.slice(-8)}`, this.url, to);
  }

  #get(key: string): string | undefined {
    return this.database.all<{ value: string }>('SELECT value FROM identity WHERE key = ?', key)[0]
      ?.value;
  }
}
