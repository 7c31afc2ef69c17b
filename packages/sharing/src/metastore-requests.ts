// The requests by which metastores exchange their cards: their ids, names and URLs.
import { LakegrepError } from '@lakegrep/core';
import { hasCode } from '@lakegrep/core/internal';
import { checkedUrl } from './client/profile.js';
import { failure, objectIn, send } from './client/requests.js';
import { type Card, readCard } from './metastore-keys.js';

export const SHARING_PATH = '/delta-sharing';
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

/** Tells the metastore at `url` that this one shares with it. */
export async function sendCard(url: string, card: string): Promise<void> {
  const response = await send(url + NOTICE_PATH, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ card }),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  await response.arrayBuffer();
}
