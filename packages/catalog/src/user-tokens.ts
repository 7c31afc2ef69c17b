import type { Database } from './database.js';
import { digest, newSecret } from './secrets.js';

export interface UserToken {
  readonly id: string;
  readonly user: string;
  readonly comment: string | null;
  readonly createdAt: number;
  readonly expiresAt: number | null;
}

/**
 * The tokens with which users sign in to the server. Only hashes are stored. Recipients' tokens are
 * separate.
 */
export class UserTokens {
  constructor(
    private readonly database: Database,
    private readonly clock: () => number,
  ) {}

  issue(
    user: string,
    expiresAt: number | null,
    comment: string | null,
  ): UserToken & { readonly secret: string } {
    const id = crypto.randomUUID();
    const secret = newSecret('lgu');
    const createdAt = Math.floor(this.clock());
    const hash = digest(secret).toString('hex');
    this.database.run(
      'INSERT INTO user_tokens VALUES (?, ?, ?, ?, ?, ?)',
      id,
      user,
      hash,
      comment,
      createdAt,
      expiresAt,
    );
    return { id, user, comment, createdAt, expiresAt, secret };
  }

  /** Returns every token, including expired ones. */
  all(): UserToken[] {
    return this.#where('1');
  }

  /** Finds a token by its secret, even if the token has expired. */
  withSecret(secret: string): UserToken | undefined {
    return this.#where('hash = ?', digest(secret).toString('hex'))[0];
  }

  isLive({ expiresAt }: UserToken): boolean {
    return expiresAt === null || expiresAt > this.clock();
  }

  setExpiry({ id }: UserToken, expiresAt: number): void {
    this.database.run('UPDATE user_tokens SET expires_at = ? WHERE id = ?', expiresAt, id);
  }

  drop({ id }: UserToken): void {
    this.database.run('DELETE FROM user_tokens WHERE id = ?', id);
  }

  #where(condition: string, ...parameters: string[]): UserToken[] {
    return this.database.all<UserToken>(
      `SELECT id, user, comment, created_at AS createdAt, expires_at AS expiresAt FROM user_tokens
      WHERE ${condition} ORDER BY user, rowid`,
      ...parameters,
    );
  }
}
