import type { Catalog } from '@lakegrep/catalog/internal';
import { checkRecipientProperty, type Recipient } from '@lakegrep/catalog/internal/sharing';
import { LakegrepError } from '@lakegrep/core';
import { sqlName, unsupported } from '@lakegrep/core/internal';
import { serverUrl, SHARING_PATH } from '@lakegrep/sharing/internal';
import type { Outcome } from '../../result.js';
import type { Cursor } from '../../syntax/cursor.js';
import { parseComment, parseKey, parseNameFilter, parseProperties } from '../clauses.js';
import { describing } from '../describe.js';
import { expiryCell, parseExpiry, parseSpan } from '../expiry.js';
import { type Cell, listing } from '../listing.js';
import type { Grammars, StatementRun } from '../statement.js';
import { alreadyThere, FACTS, factsOf, forAdmin, found, parseName } from './sharing-clauses.js';
import { parseRename } from './sharing-objects.js';

const LISTED = { ...FACTS, authentication_type: 'string', email: 'string' } as const;
const DESCRIBED = {
  ...FACTS,
  activation_link: 'string',
  active_token_id: 'string',
  active_token_expiration_time: 'timestamp',
  rotated_token_id: 'string',
  rotated_token_expiration_time: 'timestamp',
  authentication_type: 'string',
  sharing_identifier: 'string',
  endpoint: 'string',
  properties: 'map',
} as const;

type RecipientEdits = readonly (readonly [key: string, value: string | null])[];

interface RecipientStatement {
  metastoreId?: string;
  url?: string;
  comment?: string;
  properties?: RecipientEdits;
  expiry?: (now: number) => number;
}

export const recipients: Grammars = {
  'CREATE RECIPIENT'(cursor) {
    const ifNotExists = cursor.accept('IF NOT EXISTS');
    const recipient = parseName(cursor, 'recipient');
    const definition = parseDefinition(cursor);
    return forAdmin({ recipient }, async (run, catalog) => {
      const there = alreadyThere(catalog.recipients, recipient, ifNotExists);
      if (there) return there;
      const made = catalog.transaction(() => create(run, recipient.text, definition));
      await tellRecipient(run, made);
      return { message: `Created recipient ${sqlName([made.name])}.${adviceOn(made)}` };
    });
  },

  'ALTER RECIPIENT'(cursor) {
    const recipient = parseName(cursor, 'recipient');
    const renaming = parseRename(cursor, 'recipient', recipient);
    if (renaming) return renaming;
    const change = parseChange(cursor);
    return forAdmin({ recipient }, async (run, catalog) =>
      change(run, await found(catalog.recipients, recipient)),
    );
  },

  'SHOW RECIPIENTS'(cursor) {
    const isWanted = parseNameFilter(cursor);
    return forAdmin({}, (_, catalog) => {
      const all = catalog.recipients.all().filter(({ name }) => isWanted(name));
      return listing(
        LISTED,
        all.map((each) => [...factsOf(each), typeOf(each), each.details.properties.email ?? null]),
      );
    });
  },

  [describing('RECIPIENT')](cursor) {
    const recipient = parseName(cursor, 'recipient');
    return forAdmin({ recipient }, async (_, catalog) =>
      listing(DESCRIBED, [description(catalog, await found(catalog.recipients, recipient))]),
    );
  },
};

export async function tellRecipient({ caller }: StatementRun, recipient: Recipient): Promise<void> {
  const warning = await caller.catalog.recipients.notify(recipient);
  if (warning) caller.lakehouse.warn(warning);
}

function parseDefinition(cursor: Cursor): RecipientStatement {
  const definition: RecipientStatement = {};
  for (;;) {
    if (cursor.accept('USING ID'))
      definition.metastoreId = cursor.string("a metastore's id in quotes").trim().toLowerCase();
    else if (cursor.accept('ENDPOINT')) definition.url = serverUrl(cursor.string());
    else if (cursor.sees('COMMENT')) definition.comment = parseComment(cursor);
    else if (cursor.accept('PROPERTIES')) definition.properties = parseSettings(cursor);
    else if (cursor.sees('EXPIRES IN') || cursor.sees('EXPIRES AT'))
      definition.expiry = parseExpiry(cursor);
    else return definition;
  }
}

function parseSettings(cursor: Cursor): RecipientEdits {
  return [...parseProperties(cursor)].map(([key, value]) => [
    checkRecipientProperty(key, value),
    value,
  ]);
}

function create(
  { caller: { catalog, user } }: StatementRun,
  name: string,
  definition: RecipientStatement,
): Recipient {
  const { metastoreId, url, comment, properties = [], expiry } = definition;
  if (metastoreId === undefined ? url : expiry)
    throw new LakegrepError(
      'INVALID_SQL_SYNTAX',
      'ENDPOINT needs USING ID, and EXPIRES cannot be combined with USING ID.',
    );
  if (metastoreId !== undefined && !/^[\w-]+:[\w-]+:[\w-]+$/.test(metastoreId))
    throw new LakegrepError(
      'INVALID_PARAMETER_VALUE',
      "USING ID needs a metastore's id. The recipient can find their id with SELECT current_metastore().",
    );
  const twin = metastoreId && catalog.recipients.ofMetastore(metastoreId);
  if (twin)
    throw new LakegrepError(
      'RECIPIENT_ALREADY_EXISTS',
      `That metastore is already the recipient ${sqlName([twin.name])}.`,
    );
  const made = catalog.recipients.create(name, user, comment, {
    metastoreId,
    url,
    properties: changed({}, properties),
  });
  if (!metastoreId) catalog.recipients.issue(made, expiry?.(catalog.clock()));
  return made;
}

function parseChange(
  cursor: Cursor,
): (run: StatementRun, recipient: Recipient) => Outcome | Promise<Outcome> {
  const verb = cursor.expect('ROTATE TOKEN', 'SET ENDPOINT', 'SET PROPERTIES', 'UNSET PROPERTIES');
  if (verb === 'ROTATE TOKEN') {
    const grace = cursor.accept('GRACE PERIOD', 'GRACE') ? parseSpan(cursor) : undefined;
    const expiry = parseExpiry(cursor);
    return ({ caller: { catalog } }, recipient) => {
      if (recipient.details.metastoreId)
        return { message: `${sqlName([recipient.name])} is a metastore, and has no token.` };
      catalog.recipients.issue(recipient, expiry?.(catalog.clock()), grace?.(catalog.clock()));
      return { message: `Rotated the token.${adviceOn(recipient)}` };
    };
  }
  const url = verb === 'SET ENDPOINT' ? serverUrl(cursor.string()) : undefined;
  const unset = (): RecipientEdits =>
    cursor.bracketed(() =>
      cursor.list(() => [checkRecipientProperty(parseKey(cursor), null), null] as const),
    );
  const changes = url ? [] : verb === 'SET PROPERTIES' ? parseSettings(cursor) : unset();
  return async (run, recipient) => {
    const { details: before } = recipient;
    if (url && !before.metastoreId)
      throw unsupported(
        'An endpoint for a recipient with a token',
        'Send the recipient the activation link instead.',
      );
    const details = {
      ...before,
      url: url ?? before.url,
      properties: changed(before.properties, changes),
    };
    run.caller.catalog.recipients.setDetails(recipient, details);
    if (url) await tellRecipient(run, { ...recipient, details });
    return { message: `Altered recipient ${sqlName([recipient.name])}.` };
  };
}

function changed(
  properties: Readonly<Record<string, string>>,
  changes: RecipientEdits,
): Record<string, string> {
  const all = new Map([...Object.entries(properties), ...changes]);
  return Object.fromEntries(
    [...all].flatMap(([key, value]) => (value === null ? [] : [[key, value]])),
  );
}

function description({ recipients: all, identity }: Catalog, recipient: Recipient): Cell[] {
  const tokens = all.tokens(recipient);
  const { metastoreId, url, properties } = recipient.details;
  const active = tokens.find(({ isRotated }) => !isRotated);
  const rotated = tokens.find((token) => token.isRotated && all.isLive(token));
  const code = active && all.activationCode(active);
  return [
    ...factsOf(recipient),
    code ? `${identity.url}${SHARING_PATH}/activate/${code}` : null,
    ...[active, rotated].flatMap((token) =>
      token ? [token.id, expiryCell(token.expiresAt)] : [null, null],
    ),
    typeOf(recipient),
    metastoreId ?? null,
    url ?? null,
    properties,
  ];
}

function typeOf({ details }: Recipient): string {
  return details.metastoreId ? 'METASTORE' : 'TOKEN';
}

function adviceOn({ details: { metastoreId } }: Recipient): string {
  if (!metastoreId) return ' DESCRIBE RECIPIENT gives the link to send.';
  return metastoreId.startsWith('lakegrep:')
    ? ''
    : ' Only a lakegrep metastore can prove its id, and this is not the id of a lakegrep metastore.';
}
