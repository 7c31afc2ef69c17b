// Catalogs and schemas.
import { pathOf } from '@lakegrep/catalog/internal';
import { hasCode, sqlName } from '@lakegrep/core/internal';
import { shareProvider, storeNames } from '@lakegrep/lakehouse/internal';
import { at } from '../sql-error.js';
import type { Cursor } from '../syntax/cursor.js';
import { kindIn, parseComment } from './clauses.js';
import { parseNamespaceProperties } from './namespace-properties.js';
import type { Grammars } from './statement.js';

export const namespaces: Grammars = {
  'CREATE CATALOG|CREATE SCHEMA|CREATE DATABASE'(cursor, start) {
    const kind = kindIn(start) as 'catalog' | 'schema';
    const ifNotExists = cursor.accept('IF NOT EXISTS');
    const name = cursor.name(`a ${kind}`);
    const from =
      kind === 'catalog' && cursor.accept('USING SHARE') ? parseShareName(cursor) : undefined;
    const comment = parseComment(cursor);
    const properties = cursor.accept('WITH DBPROPERTIES', 'WITH PROPERTIES')
      ? parseNamespaceProperties(cursor, kind)
      : [];
    cursor.refuse('LOCATION', 'MANAGED LOCATION', 'DEFAULT COLLATION');

    return ({ caller }) =>
      at(name.at, async () => {
        const { catalog, user: owner } = caller;
        const { access } = caller;
        const path = caller.fullPath(kind, name.parts);
        const parent = access.enter(path.slice(0, -1));
        access.require(kind === 'catalog' ? 'CREATE CATALOG' : 'CREATE SCHEMA', parent);
        if (from) access.requireAdmin('manage sharing');
        const origin = from && {
          providerId: catalog.providers.require(from.provider).id,
          share: from.share,
        };
        const tables = origin ? await shareProvider(caller.lakehouse, origin).listTables() : [];
        catalog.transaction(() => {
          const made = catalog.objects.create(parent, {
            kind,
            name: path.at(-1) ?? '',
            owner,
            comment,
            details: { origin },
          });
          catalog.properties.set(made, properties);
          if (made.kind === 'catalog' && origin) storeNames(caller.lakehouse, made, tables);
          else if (kind === 'schema') catalog.upgradeSettings.giveDefaults(made);
          else
            catalog.upgradeSettings.giveDefaults(
              catalog.objects.create(made, { kind: 'schema', name: 'default', owner, details: {} }),
            );
        });
        return { message: `Created ${kind} ${sqlName(path)}.` };
      }).catch((error: unknown) => {
        if (!ifNotExists || !hasCode(error, 'CATALOG_ALREADY_EXISTS', 'SCHEMA_ALREADY_EXISTS'))
          throw error;
        return { message: `There is already a ${kind} ${sqlName(name.parts)}.` };
      });
  },

  'USE|USE SCHEMA|USE DATABASE|USE CATALOG|SET CATALOG'(cursor, start) {
    const kind = start.endsWith('CATALOG') ? 'catalog' : 'schema';
    const name =
      cursor.token.kind === 'string'
        ? { at: cursor.token, parts: [cursor.string()] }
        : cursor.name(`a ${kind}`);
    return ({ session, caller }) =>
      at(name.at, () => {
        const [catalog = '', schema = 'default'] = pathOf(
          caller.access.enter(caller.fullPath(kind, name.parts)),
        );
        session.current = [catalog, schema];
        return { message: `Using ${sqlName(session.current)}.` };
      });
  },
};

function parseShareName(cursor: Cursor): { provider: string; share: string } {
  return {
    provider: cursor.identifier('a provider'),
    share: cursor.after('.', () => cursor.identifier('a share')),
  };
}
