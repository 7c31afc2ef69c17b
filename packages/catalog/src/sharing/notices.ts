// The requests by which metastores exchange their cards: their ids, names and URLs.
import { LakegrepError } from '@lakegrep/core';
import { hasCode, warningFrom } from '@lakegrep/core/internal';
import {
  type Card,
  checkedUrl,
  failure,
  objectIn,
  readCard,
  send,
} from '@lakegrep/sharing/internal';
import { type Identity, SHARING_PATH } from './identity.js';
import type { Recipient } from './recipients.js';

export const CARD_PATH = `${SHARING_PATH}/metastore`;
export const NOTICE_PATH = `${SHARING_PATH}/notices`;
const TIMEOUT_MS = 10_000;

/** Returns a server's base URL. `given` may end with the Delta Sharing path. */
export function serverUrl(given: string): string {
  const url = checkedUrl(given);
  if (url) return url.endsWith(SHARING_PATH) ? url.slice(0, -SHARING_PATH.length) : url;
  throw new LakegrepError(
    'INVALID_PARAMETER_VALUE',
    'An endpoint must be a URL such as https://HOST:PORT, with no user name or query string.',
  );
}

export async function fetchCard(url: string): Promise<Card> {
  const { card: text } = await send(url + CARD_PATH, { signal: AbortSignal.timeout(TIMEOUT_MS) })
    .then(objectIn)
    .catch((error: unknown) => {
      if (!hasCode(error, 'TABLE_NOT_FOUND', 'PERMISSION_DENIED')) throw error;
      return { card: undefined };
    });
  const card = readCard(text);
  if (card) return card;
  throw failure(url, 'is not a lakegrep server. Give its profile file instead');
}

/** Sends this metastore's card to a recipient's metastore. Returns a warning if that fails. */
export async function notify(
  identity: Identity,
  { name, details }: Recipient,
): Promise<LakegrepError | undefined> {
  if (!details.url) return undefined;
  const body = JSON.stringify({ card: identity.card(details.metastoreId) });
  try {
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
    await (
      await send(details.url + NOTICE_PATH, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) })
    ).arrayBuffer();
    return undefined;
  } catch (cause) {
    return warningFrom(
      cause,
      `The recipient ${name} could not be notified of this provider (lakegrep serve retries when it next starts)`,
    );
  }
}
