import { pathOf } from '@lakegrep/catalog/internal';
import type { ShareEntry } from '@lakegrep/catalog/internal/sharing';
import { sqlName } from '@lakegrep/core/internal';
import { quotedText } from '../../types/duck-sql.js';
import { parseComment, parseNameFilter } from '../clauses.js';
import { describing } from '../describe.js';
import { listing } from '../listing.js';
import type { Grammars } from '../statement.js';
import { parseAddition, parseRemoval } from './share-entries.js';
import { alreadyThere, FACTS, factsOf, forAdmin, found, parseName } from './sharing-clauses.js';
import { parseRename } from './sharing-objects.js';

const ENTRY = {
  name: 'string',
  type: 'string',
  shared_object: 'string',
  added_at: 'timestamp',
  added_by: 'string',
  comment: 'string',
  partitions: 'string',
  history_sharing: 'string',
} as const;

export const shares: Grammars = {
  'CREATE SHARE'(cursor) {
    const ifNotExists = cursor.accept('IF NOT EXISTS');
    const share = parseName(cursor, 'share');
    const comment = parseComment(cursor);
    return forAdmin({ share }, ({ caller }, catalog) =>
      catalog.transaction(() => {
        const there = alreadyThere(catalog.shares, share, ifNotExists);
        return (
          there ?? {
            message: `Created share ${sqlName([catalog.shares.create(share.text, caller.user, comment, {}).name])}.`,
          }
        );
      }),
    );
  },

  'ALTER SHARE'(cursor) {
    const share = parseName(cursor, 'share');
    const renaming = parseRename(cursor, 'share', share);
    if (renaming) return renaming;
    const change =
      cursor.expect('ADD', 'REMOVE') === 'ADD' ? parseAddition(cursor) : parseRemoval(cursor);
    return forAdmin({ share }, async (run, catalog) => ({
      message: await change(run, await found(catalog.shares, share)),
    }));
  },

  'SHOW SHARES'(cursor) {
    const isWanted = parseNameFilter(cursor);
    return forAdmin({}, (_, catalog) =>
      listing(
        FACTS,
        catalog.shares
          .all()
          .filter(({ name }) => isWanted(name))
          .map(factsOf),
      ),
    );
  },

  [describing('SHARE')](cursor) {
    const share = parseName(cursor, 'share');
    return forAdmin({ share }, async (_, catalog) =>
      listing(FACTS, [factsOf(await found(catalog.shares, share))]),
    );
  },

  'SHOW ALL IN SHARE'(cursor) {
    const share = parseName(cursor, 'share');
    return forAdmin({ share }, async (_, catalog) => {
      const rows = catalog.shares
        .entries(await found(catalog.shares, share))
        .map((entry) => [
          [entry.schema, entry.name].filter(Boolean).join('.'),
          entry.object.kind.toUpperCase(),
          pathOf(entry.object).join('.'),
          new Date(entry.addedAt),
          entry.addedBy,
          entry.comment ?? null,
          spelt(entry),
          entry.hasHistory ? 'ENABLED' : 'DISABLED',
        ]);
      return listing(ENTRY, rows);
    });
  },
};

function spelt({ partitions }: ShareEntry): string | null {
  const lists = partitions?.map((conditions) =>
    conditions
      .map(
        ({ column, operator, value, kind }) =>
          `${column} ${operator} ${/^(string|date|time)/.test(kind) ? quotedText(value) : value}`,
      )
      .join(', '),
  );
  return lists?.map((list) => `(${list})`).join(', ') ?? null;
}
