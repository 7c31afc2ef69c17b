// Requests through Node's own HTTP client, which loads faster and costs less per request than
// `fetch` or an SDK.
import { lookup } from 'node:dns';
import { Agent, type IncomingMessage, request } from 'node:http';
import type { LookupFunction } from 'node:net';
import { MAX_REQUESTS_IN_FLIGHT } from '../remote/requests.js';

export interface HttpRequest {
  readonly method: string;
  /** With its query, and sent exactly as it is written. */
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
}

const lookups = new Map<string, Parameters<LookupFunction>[2][]>();

/** Node runs only two DNS look-ups at a time, so connections that open together share one. */
const sharedLookup: LookupFunction = (host, options, done) => {
  const waiting = lookups.get(host);
  if (waiting) return void waiting.push(done);
  const callbacks = [done];
  lookups.set(host, callbacks);
  lookup(host, options, (...answer) => {
    lookups.delete(host);
    for (const callback of callbacks) callback(...answer);
  });
};

export const AGENT_OPTIONS = {
  keepAlive: true,
  maxFreeSockets: MAX_REQUESTS_IN_FLIGHT,
  // The store bounds its requests.
  maxSockets: Infinity,
  lookup: sharedLookup,
};

const plainAgent = new Agent(AGENT_OPTIONS);
let secureAgent: Promise<Agent> | undefined;

async function loadSecureAgent(): Promise<Agent> {
  const [https, tls] = await Promise.all([import('node:https'), import('node:tls')]);
  // Otherwise each connection makes a context of its own.
  return new https.Agent({ ...AGENT_OPTIONS, secureContext: tls.createSecureContext() });
}

/**
 * Returns the response once its headers have arrived. The caller must read its body, or destroy it.
 */
export async function sendTo(
  { protocol, hostname, port }: URL,
  { method, path, headers }: HttpRequest,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const agent = protocol === 'https:' ? await (secureAgent ??= loadSecureAgent()) : plainAgent;
  const host = hostname.replace(/^\[(.*)\]$/, '$1');
  return new Promise((resolve, reject) => {
    const options = { protocol, host, port, method, path, headers, agent, signal };
    request(options, resolve).on('error', reject).end();
  });
}

export async function textOf(reply: IncomingMessage): Promise<string> {
  let text = '';
  for await (const chunk of reply.setEncoding('utf8')) text += chunk as string;
  return text;
}
