import { type ClientRequest, type IncomingMessage, request } from 'node:http';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import type { Dataset } from '../data/dataset.js';
import type { Profile } from '../engines/server-worker.js';

/** Gives the searched column of each match. It throws on any status but 200. */
export type Search = (pattern: string, more?: object) => Promise<string[]>;

/** Starts a call of the API on the table `logs`. */
export function post(
  { endpoint, bearerToken }: Profile,
  call: string,
  body: object,
): ClientRequest {
  const headers = { authorization: `Bearer ${bearerToken}`, 'content-type': 'application/json' };
  return request(`${endpoint}/${call}`, { method: 'POST', headers }).end(
    JSON.stringify({ table: 'logs', ...body }),
  );
}

/** The answer, with its body unread. It throws on any status but 200. */
export async function answerTo(sent: ClientRequest): Promise<IncomingMessage> {
  const [answer] = (await once(sent, 'response')) as [IncomingMessage];
  if (answer.statusCode !== 200) throw new Error(await text(answer));
  return answer;
}

export function searchAt(profile: Profile, { column }: Dataset): Search {
  return async (pattern, more) => {
    const sent = post(profile, 'search', { pattern, columns: [column], ...more });
    return (await text(await answerTo(sent)))
      .split('\n')
      .flatMap((line) =>
        line ? ((JSON.parse(line) as Record<string, string>)[column] ?? '') : [],
      );
  };
}
