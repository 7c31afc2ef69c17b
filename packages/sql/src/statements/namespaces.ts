// Catalogs and schemas.
import { giveDefaults, pathOf } from '@lakegrep/catalog/internal';
import { hasCode, sqlName } from '@lakegrep/core/internal';
import { at } from '../sql-error.js';
import { fullPath } from '../targets.js';
import { kindIn, parseComment } from './clauses.js';
import { parseNamespaceProperties } from './namespace-properties.js';
import type { Grammars } from './statement.js';

export const namespaces: Grammars = {
  'CREATE CATALOG|CREATE SCHEMA|CREATE DATABASE'(cursor, start) {
    const kind = kindIn(start) as 'catalog' | 'schema';
    const [ifNotExists, name] = [cursor.accept('IF NOT EXISTS'), cursor.name(`a ${kind}`)];
    const comment = parseComment(cursor);
    const properties = cursor.accept('WITH DBPROPERTIES', 'WITH PROPERTIES')
      ? parseNamespaceProperties(cursor, kind)
      : [];
    cursor.refuse('LOCATION', 'MANAGED LOCATION', 'USING SHARE', 'DEFAULT COLLATION');

    return ({ workspace: { catalog, user: owner }, namespace }) =>
      at(name.at, () => {
        const path = fullPath(namespace, kind, name.parts);
        const parent = namespace.access.enter(path.slice(0, -1));
        namespace.access.require(kind === 'catalog' ? 'CREATE CATALOG' : 'CREATE SCHEMA', parent);
        catalog.transaction(() => {
          const made = catalog.objects.create(parent, {
            kind,
            name: path.at(-1) ?? '',
            owner,
            comment,
            details: {},
          });
          catalog.properties.set(made, properties);
          const schema =
            kind === 'schema'
              ? made
              : catalog.objects.create(made, {
                  kind: 'schema',
                  name: 'default',
                  owner,
                  details: {},
                });
          giveDefaults(catalog, schema);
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
    return ({ workspace, namespace }) =>
      at(name.at, () => {
        const [catalog = '', schema = 'default'] = pathOf(
          namespace.access.enter(fullPath(namespace, kind, name.parts)),
        );
        workspace.current = [catalog, schema];
        return { message: `Using ${sqlName(workspace.current)}.` };
      });
  },
};
