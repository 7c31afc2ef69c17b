import { createHmac, timingSafeEqual } from 'node:crypto';
import { LakegrepError } from '@lakegrep/core';
import type { Database } from '../database.js';
import { digest, newSecret } from '../secrets.js';
import { isInRanges, parseRanges } from './address-ranges.js';
import type { Identity } from './identity.js';
import { type Named, NamedList } from './named.js';

const IP_RANGES = 'allowed_ip_ranges';

export interface RecipientDetails {
  /** Set for another metastore, which has no token. */
  readonly metastoreId?: string;
  /** Where that metastore is served, if it is to be told. */
  readonly url?: string;
  readonly properties: Readonly<Record<string, string>>;
}

export type Recipient = Named<RecipientDetails>;

export interface RecipientToken {
  readonly id: string;
  readonly recipientId: number;
  readonly hash: string | null;
  readonly expiresAt: number | null;
  readonly isRotated: number;
}

/** Who a request is from, and by what right. */
export interface SharingCaller {
  readonly recipient: Recipient;
  /** Null for a metastore. */
  readonly tokenId: string | null;
}

export class Recipients extends NamedList<RecipientDetails> {
  constructor(
    database: Database,
    private readonly identity: Identity,
    clock: () => number,
  ) {
    super(database, 'recipient', clock);
  }

  ofMetastore(id: string): Recipient | undefined {
    return this.where(`details ->> 'metastoreId' = ?`, id)[0];
  }

  tokens({ id }: Recipient): RecipientToken[] {
    return this.#tokens('recipient_id = ?', id);
  }

  /** The token before it goes on until `graceUntil`, if it was ever fetched. Any before that ends now. */
  issue({ id }: Recipient, expiresAt: number | undefined, graceUntil = this.clock()): void {
    this.database.transaction(() => {
      this.database.run(
        'DELETE FROM tokens WHERE recipient_id = ? AND (is_rotated OR hash IS NULL)',
        id,
      );
      const until = Math.floor(graceUntil);
      this.database.run(
        'UPDATE tokens SET is_rotated = 1, expires_at = min(coalesce(expires_at, ?), ?) WHERE recipient_id = ?',
        until,
        until,
        id,
      );
      this.database.run(
        'INSERT INTO tokens (id, recipient_id, expires_at) VALUES (?, ?, ?)',
        crypto.randomUUID(),
        id,
        expiresAt ?? null,
      );
    });
  }

  /** The secret part of a token's link. Undefined once it is of no use. */
  activationCode(token: RecipientToken): string | undefined {
    if (token.hash !== null || !this.isLive(token)) return undefined;
    return `${token.id}.${createHmac('sha256', this.identity.secret).update(`activation ${token.id}`).digest('base64url')}`;
  }

  /** Who a link is for, while it can still be used. */
  awaiting(code: string): (SharingCaller & { readonly token: RecipientToken }) | undefined {
    const [token] = this.#tokens('id = ?', code.split('.')[0] ?? '');
    const right = token && this.activationCode(token);
    if (!token || !right || !timingSafeEqual(digest(code), digest(right))) return undefined;
    const recipient = this.byId(token.recipientId);
    return recipient && { recipient, tokenId: token.id, token };
  }

  /** Makes the bearer token, of which only the hash is kept. Undefined if another call has. */
  activate({ id }: RecipientToken): string | undefined {
    const bearer = newSecret('lgt');
    const sql = 'UPDATE tokens SET hash = ? WHERE id = ? AND hash IS NULL';
    return this.database.run(sql, digest(bearer).toString('hex'), id) > 0 ? bearer : undefined;
  }

  /** Whose it is or was. `objectionTo` says whether that lets them in. */
  holderOf(bearer: string): SharingCaller | undefined {
    const metastore = this.identity.keys.holderOf(bearer);
    const [token] = metastore ? [] : this.#tokens('hash = ?', digest(bearer).toString('hex'));
    const recipient = metastore
      ? this.ofMetastore(metastore)
      : token && this.byId(token.recipientId);
    return recipient && { recipient, tokenId: token?.id ?? null };
  }

  /** Why a caller is not let in, for the audit log. Undefined if they are. */
  objectionTo({ recipient, tokenId }: SharingCaller, address: string): string | undefined {
    const [token] = tokenId === null ? [] : this.#tokens('id = ?', tokenId);
    if (tokenId !== null && (!token || !this.isLive(token)))
      return 'The token has expired, or was rotated out.';
    const ranges = recipient.details.properties[IP_RANGES];
    return ranges === undefined || isInRanges(ranges, address)
      ? undefined
      : `The address is outside ${IP_RANGES}.`;
  }

  isLive({ expiresAt }: RecipientToken): boolean {
    return expiresAt === null || expiresAt > this.clock();
  }

  #tokens(condition: string, parameter: string | number): RecipientToken[] {
    const columns =
      'id, recipient_id AS recipientId, hash, expires_at AS expiresAt, is_rotated AS isRotated';
    return this.database.all<RecipientToken>(
      `SELECT ${columns} FROM tokens WHERE ${condition}`,
      parameter,
    );
  }
}

/** Gives the key as it is stored. A slip in that of the ranges must not leave a recipient unguarded. */
export function checkRecipientProperty(given: string, value: string | null): string {
  if (!/^(allowed.?ip|ip.?(range|access))/i.test(given)) return given;
  if (given.toLowerCase() !== IP_RANGES)
    throw new LakegrepError(
      'INVALID_PARAMETER_VALUE',
      `A recipient has no property ${given}. Did you mean ${IP_RANGES}?`,
    );
  if (value !== null) parseRanges(value);
  return IP_RANGES;
}
