import { LakegrepError } from '@lakegrep/core';
import { present, sqlName } from '@lakegrep/core/internal';
import type { Database } from '../database.js';
import { checkName } from '../securable.js';

export type SharingKind = 'share' | 'recipient' | 'provider';

export interface Named<Details = unknown> {
  readonly id: number;
  /** In lower case. */
  readonly name: string;
  readonly comment: string | null;
  readonly createdAt: Date;
  readonly createdBy: string;
  readonly details: Details;
}

type NamedRow = Omit<Named<string>, 'createdAt'> & { readonly createdAt: number };

/** What shares, recipients and providers have in common. Each kind has names of its own. */
export class NamedList<Details> {
  constructor(
    protected readonly database: Database,
    readonly kind: SharingKind,
    protected readonly clock: () => number,
  ) {}

  /** In order of name. */
  all(): Named<Details>[] {
    return this.where('1 ORDER BY name');
  }

  find(name: string): Named<Details> | undefined {
    return this.where('name = ?', name.toLowerCase())[0];
  }

  byId(id: number): Named<Details> | undefined {
    return this.where('id = ?', id)[0];
  }

  require(name: string): Named<Details> {
    const found = this.find(name);
    if (found) return found;
    const detail = `There is no ${this.kind} ${sqlName([name])}. SHOW ${this.kind.toUpperCase()}S lists them.`;
    throw new LakegrepError(`${upper(this.kind)}_NOT_FOUND`, detail);
  }

  create(
    name: string,
    createdBy: string,
    comment: string | undefined,
    details: Details,
  ): Named<Details> {
    return this.database.transaction(() => {
      this.database.run(
        'INSERT INTO sharing_objects (kind, name, comment, created_at, created_by, details) VALUES (?, ?, ?, ?, ?, ?)',
        this.kind,
        this.#free(name),
        comment ?? null,
        Math.floor(this.clock()),
        createdBy,
        JSON.stringify(details),
      );
      return present(this.find(name));
    });
  }

  rename({ id }: Named, name: string): void {
    this.database.transaction(() =>
      this.database.run('UPDATE sharing_objects SET name = ? WHERE id = ?', this.#free(name), id),
    );
  }

  setComment({ id }: Named, comment: string | null): void {
    this.database.run('UPDATE sharing_objects SET comment = ? WHERE id = ?', comment, id);
  }

  setDetails({ id }: Named, details: Details): void {
    this.database.run(
      'UPDATE sharing_objects SET details = ? WHERE id = ?',
      JSON.stringify(details),
      id,
    );
  }

  drop({ id }: Named): void {
    this.database.run('DELETE FROM sharing_objects WHERE id = ?', id);
  }

  protected where(condition: string, ...parameters: (string | number)[]): Named<Details>[] {
    const sql = `SELECT id, name, comment, created_at AS createdAt, created_by AS createdBy, details
      FROM sharing_objects WHERE kind = ? AND ${condition}`;
    return this.database.all<NamedRow>(sql, this.kind, ...parameters).map((row) => ({
      ...row,
      createdAt: new Date(row.createdAt),
      details: JSON.parse(row.details) as Details,
    }));
  }

  #free(name: string): string {
    const stored = this.kind === 'share' ? checkSharedName(name) : checkName(name);
    if (!this.find(stored)) return stored;
    const detail = `There is already a ${this.kind} ${sqlName([stored])}. Choose another name, or drop that first.`;
    throw new LakegrepError(`${upper(this.kind)}_ALREADY_EXISTS`, detail);
  }
}

/** Clients put these names in URLs as they are, and part them at dots. */
export function isSharedName(name: string): boolean {
  return !/[\s./#?%\\]/.test(name);
}

export function checkSharedName(name: string): string {
  if (isSharedName(name)) return checkName(name);
  const detail = `${sqlName([name])} cannot be a name in a share, which takes no space and none of . / # ? % \\. Give it another, with AS if it is a table's.`;
  throw new LakegrepError('INVALID_SCHEMA_OR_RELATION_NAME', detail);
}

function upper(kind: SharingKind): Uppercase<SharingKind> {
  return kind.toUpperCase() as Uppercase<SharingKind>;
}
