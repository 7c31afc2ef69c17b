// What metastores tell each other of themselves.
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

/** A server's address, given with or without the protocol's path. */
export function serverUrl(given: string): string {
  const url = checkedUrl(given);
  if (url) return url.endsWith(SHARING_PATH) ? url.slice(0, -SHARING_PATH.length) : url;
  throw new LakegrepError(
    'INVALID_PARAMETER_VALUE',
    'An endpoint must be a URL such as https://HOST:PORT, with no user or query.',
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
  throw failure(url, "is not a lakegrep metastore's. Give its profile instead");
}

/** Tells a recipient's metastore where this one is. Gives a warning if it could not. */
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
      `The recipient ${name} was not told of this provider, and will be when lakegrep serve next starts`,
    );
  }
}
