// Recipients that speak the protocol by hand, so that their own work is little.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dataset } from '../data/dataset.js';
import type { Profile } from '../engines/server-worker.js';
import { median } from './statistics.js';

export interface Crowd {
  readonly requests: number;
  readonly failures: number;
  readonly medianMs: number;
  /** The server's, once a second. */
  readonly memory: number[];
}

export interface Listing {
  readonly bytes: number;
  readonly firstMs: number;
  readonly ms: number;
}

function call(profile: Profile, path: string, body?: object): Promise<Response> {
  return fetch(`${profile.endpoint}/shares/s/${path}`, {
    headers: { authorization: `Bearer ${profile.bearerToken}` },
    ...(body && { method: 'POST', body: JSON.stringify(body) }),
  });
}

/** With no pause, each client lists, asks for the version, the metadata, all files and a UUID's, and reads a file's end. */
export async function crowdOf(
  profile: Profile,
  data: Dataset,
  plan: { clients: number; seconds: number; memory: () => Promise<number> },
): Promise<Crowd> {
  const times: number[] = [];
  const memory: number[] = [];
  const uuids: readonly string[] = data.patterns.uuid ?? [];
  let failures = 0;
  const ask = async (request: () => Promise<Response>): Promise<string> => {
    const start = performance.now();
    const text = await request()
      .then((answer) => (answer.ok ? answer.text() : undefined))
      .catch(() => undefined);
    times.push(performance.now() - start);
    if (text === undefined) failures++;
    return text ?? '';
  };
  const table = 'schemas/default/tables/logs';
  const clients = Array.from({ length: plan.clients }, async (_, client) => {
    for (let round = client; memory.length < plan.seconds; round++) {
      for (const path of ['all-tables', `${table}/version`, `${table}/metadata`])
        await ask(() => call(profile, path));
      await ask(() => call(profile, `${table}/query`, {}));
      const lakegrepSearchHint = { column: [data.column], text: uuids[round % uuids.length] };
      const found = await ask(() => call(profile, `${table}/query`, { lakegrepSearchHint }));
      const url = /"url":"([^"]+)"/.exec(found)?.[1] ?? '';
      await ask(() => fetch(url, { headers: { range: 'bytes=-65536' } }));
    }
  });
  while (memory.length < plan.seconds) memory.push(await sleep(1000).then(plan.memory));
  await Promise.all(clients);
  return { requests: times.length, failures, medianMs: median(times), memory };
}

/** Throws unless it has that many files. */
export async function listingOf(profile: Profile, table: string, files: number): Promise<Listing> {
  const start = performance.now();
  const { body } = await call(profile, `schemas/default/tables/${table}/query`, {});
  let bytes = 0;
  let lines = 0;
  let firstMs = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    firstMs ||= performance.now() - start;
    bytes += chunk.length;
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  }
  if (lines !== files + 2) throw new Error(`The listing has ${lines} lines for ${files} files.`);
  return { bytes, firstMs, ms: performance.now() - start };
}
