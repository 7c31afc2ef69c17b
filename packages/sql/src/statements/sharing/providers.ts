import type { Catalog } from '@lakegrep/catalog/internal';
import type { Named, ProviderDetails } from '@lakegrep/catalog/internal/sharing';
import { LakegrepError } from '@lakegrep/core';
import { sqlName, toLocation } from '@lakegrep/core/internal';
import { sharingClient } from '@lakegrep/lakehouse/internal';
import { connectionOf, fetchCard, readProfile, serverUrl } from '@lakegrep/sharing/internal';
import { located } from '../../sql-error.js';
import type { Cursor } from '../../syntax/cursor.js';
import { parseComment, parseNameFilter } from '../clauses.js';
import { describing } from '../describe.js';
import { type Cell, listing } from '../listing.js';
import type { Grammars } from '../statement.js';
import { alreadyThere, FACTS, factsOf, forAdmin, found, parseName } from './sharing-clauses.js';
import { parseRename } from './sharing-objects.js';

const HEADING = {
  ...FACTS,
  authentication_type: 'string',
  endpoint: 'string',
  cloud: 'string',
  region: 'string',
  metastore_id: 'string',
} as const;

export const providers: Grammars = {
  'CREATE PROVIDER'(cursor) {
    const ifNotExists = cursor.accept('IF NOT EXISTS');
    const provider = parseName(cursor, 'provider');
    const learn = cursor.after('USING', parseSource);
    const comment = parseComment(cursor);
    return forAdmin({ provider }, async ({ caller }, catalog) => {
      const there = alreadyThere(catalog.providers, provider, ifNotExists);
      return (
        there ?? {
          message: `Created provider ${sqlName([catalog.providers.create(provider.text, caller.user, comment, await learn(catalog)).name])}.`,
        }
      );
    });
  },

  'ALTER PROVIDER'(cursor) {
    const provider = parseName(cursor, 'provider');
    const renaming = parseRename(cursor, 'provider', provider);
    if (renaming) return renaming;
    const learn = cursor.after('SET', parseSource);
    return forAdmin({ provider }, async (_, catalog) => {
      catalog.providers.setDetails(await found(catalog.providers, provider), await learn(catalog));
      return { message: `Altered provider ${sqlName([provider.text])}.` };
    });
  },

  'SHOW PROVIDERS'(cursor) {
    const isWanted = parseNameFilter(cursor);
    return forAdmin({}, (_, catalog) =>
      listing(
        HEADING,
        catalog.providers
          .all()
          .filter(({ name }) => isWanted(name))
          .map(rowOf),
      ),
    );
  },

  [describing('PROVIDER')](cursor) {
    const provider = parseName(cursor, 'provider');
    return forAdmin({ provider }, async (_, catalog) =>
      listing(HEADING, [rowOf(await found(catalog.providers, provider))]),
    );
  },

  'SHOW SHARES IN PROVIDER'(cursor) {
    const provider = parseName(cursor, 'provider');
    const isWanted = parseNameFilter(cursor);
    return forAdmin({ provider }, async ({ caller }, catalog) => {
      const names = await sharingClient(
        caller.lakehouse,
        (await found(catalog.providers, provider)).id,
      ).shares();
      return listing(
        { name: 'string' },
        names.filter(isWanted).map((name) => [name]),
      );
    });
  },
};

function parseSource(cursor: Cursor): (catalog: Catalog) => Promise<ProviderDetails> {
  if (cursor.expect('PROFILE', 'ENDPOINT') === 'ENDPOINT') {
    const url = serverUrl(cursor.string());
    return async () => ({ card: await fetchCard(url) });
  }
  const place = cursor.token;
  const path = cursor.string("a profile file's path");
  // Refuse an inline profile: statements are kept in the audit log and the shell's history.
  if (path.trimStart().startsWith('{'))
    throw located(
      new LakegrepError(
        'SHARING_INVALID_PROFILE',
        "Give the profile file's path, not its contents.",
      ),
      place,
    );
  return async (catalog) => {
    const profile = await readProfile(toLocation(path));
    connectionOf(profile);
    catalog.conceal();
    return { profile };
  };
}

function rowOf(provider: Named<ProviderDetails>): Cell[] {
  const { details } = provider;
  const own =
    'card' in details
      ? ['METASTORE', details.card.url, ...details.card.id.split(':')]
      : ['TOKEN', connectionOf(details.profile).endpoint, null, null, null];
  return [...factsOf(provider), ...own];
}
