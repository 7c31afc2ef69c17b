import { once } from 'node:events';
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  request as forward,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LoopbackServer } from './server-process.js';

/** A search can open hundreds of connections at once, and one that is dropped waits for a second. */
const BACKLOG = 4096;

export interface SeenRequest {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
}

export type Fault =
  /** The server never gets the request. */
  | 'reset'
  | 'stall'
  | { readonly status: number; readonly headers?: Record<string, string>; readonly body?: string }
  /** The server carries the request out, and none or half of its reply arrives. */
  | 'lose-reply'
  | 'cut-body'
  | 'stall-body'
  /** The server gets the request as this has altered it. */
  | ((request: SeenRequest) => void);

export interface FaultRule {
  readonly when?: (request: SeenRequest, body: Buffer) => boolean;
  /** The default is once. */
  readonly times?: number;
}

/** A request that the server answered. Its times are those of `performance.now()`. */
export interface Exchange {
  readonly start: number;
  readonly end: number;
  readonly replyBytes: number;
}

export interface ProxyOptions {
  /** Added to every request. */
  readonly latencyMs?: number;
  /** Answers a repeated request from memory, to hide a slow server whose content never changes. */
  readonly replays?: boolean;
}

interface Reply {
  readonly answer: IncomingMessage;
  readonly reply: Buffer;
}

export interface FaultProxy extends LoopbackServer {
  readonly requests: readonly SeenRequest[];
  readonly exchanges: readonly Exchange[];
  /** How many injected faults have struck. */
  readonly struck: number;
  /** Faults strike in the order in which they were injected. */
  inject(fault: Fault, rule?: FaultRule): void;
  /** Forgets the faults and the requests, and breaks off those that it has stalled. */
  reset(): void;
}

/** Passes requests on to a server on this machine, and spoils those that it is told to. */
export async function startFaultProxy(
  target: string,
  { latencyMs = 0, replays = false }: ProxyOptions = {},
): Promise<FaultProxy> {
  const requests: SeenRequest[] = [];
  const exchanges: Exchange[] = [];
  const remembered = new Map<string, Reply>();
  let rules: { fault: Fault; when: FaultRule['when']; times: number }[] = [];
  let struck = 0;
  const stalled: ServerResponse[] = [];

  async function passOn({ method, url, headers }: SeenRequest, body: Buffer): Promise<Reply> {
    const key = `${method} ${url} ${headers.range ?? ''}`;
    const known = remembered.get(key);
    if (known) return known;
    const sent = forward(target, { method, path: url, headers, agent: false }).end(body);
    const [answer] = (await once(sent, 'response')) as [IncomingMessage];
    const whole = { answer, reply: await buffer(answer) };
    if (replays) remembered.set(key, whole);
    return whole;
  }

  async function serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const start = performance.now();
    const { method = 'GET', url = '/', headers } = incoming;
    const request = { method, url, headers };
    const body = await buffer(incoming);
    requests.push(request);
    const rule = rules.find(({ when, times }) => times > 0 && (when?.(request, body) ?? true));
    if (rule) {
      rule.times--;
      struck++;
    }
    const fault = rule?.fault;
    if (fault === 'stall') return void stalled.push(response);
    if (fault === 'reset') return void incoming.socket.resetAndDestroy();
    if (typeof fault === 'object') {
      return void response.writeHead(fault.status, fault.headers).end(fault.body);
    }
    if (typeof fault === 'function') fault(request);

    if (latencyMs > 0) await sleep(latencyMs);
    const { answer, reply } = await passOn(request, body);
    exchanges.push({ start, end: performance.now(), replyBytes: reply.length });
    if (fault === 'lose-reply') return void response.destroy();
    response.writeHead(answer.statusCode ?? 502, { ...answer.headers, connection: 'keep-alive' });
    if (fault !== 'cut-body' && fault !== 'stall-body') return void response.end(reply);
    response.write(reply.subarray(0, reply.length >> 1), () => {
      if (fault === 'cut-body') response.destroy();
    });
  }

  // It never closes an idle connection, so a client that waits for that is found out.
  const server = createServer({ keepAliveTimeout: 0 }, (incoming, response) => {
    serve(incoming, response).catch(() => response.destroy());
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: BACKLOG }), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    exchanges,
    get struck() {
      return struck;
    },
    inject(fault, { when, times = 1 } = {}) {
      rules.push({ fault, when, times });
    },
    reset() {
      for (const response of stalled.splice(0)) response.destroy();
      rules = [];
      struck = 0;
      requests.length = 0;
      exchanges.length = 0;
    },
    async stop() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
