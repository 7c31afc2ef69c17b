import type { Database } from './database.js';
import type { Privilege } from './privileges.js';
import { lineage, type Securable } from './securable.js';

export interface Grant {
  readonly principal: string;
  readonly privilege: Privilege;
  readonly object: Securable;
}

/** Stores the grants. `Access` decides what they allow. */
export class Grants {
  constructor(private readonly database: Database) {}

  add({ object, principal, privilege }: Grant): void {
    const sql = 'INSERT OR IGNORE INTO grants VALUES (?, ?, ?)';
    this.database.run(sql, object.id, principal, privilege);
  }

  /** Revoking ALL PRIVILEGES also revokes the privileges that were granted individually. */
  remove({ object, principal, privilege }: Grant): void {
    this.database.run(
      `DELETE FROM grants WHERE object_id = ? AND principal = ? AND ? IN (privilege, 'ALL PRIVILEGES')`,
      object.id,
      principal,
      privilege,
    );
  }

  /** Returns the grants on an object and on its ancestors. */
  reaching(target: Securable): Grant[] {
    const sql = 'SELECT principal, privilege FROM grants WHERE object_id = ? ORDER BY 1, 2';
    return lineage(target).flatMap((object) =>
      this.database.all<Omit<Grant, 'object'>>(sql, object.id).map((row) => ({ ...row, object })),
    );
  }
}
