import type { AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import rateLimit from '@fastify/rate-limit';
import { notify } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import { MAX_BODY_BYTES, notShared, Refusal } from '@lakegrep/sharing/internal';
import Fastify, { type FastifyInstance } from 'fastify';
import { type ServerOptions, type Settings, settingsOf } from './options.js';
import { addActivation } from './routes/activation.js';
import { addFiles } from './routes/files.js';
import { addMetastore } from './routes/metastore.js';
import { addProtocol } from './routes/protocol.js';
import { Service } from './service.js';

const REQUEST_MS = 30_000;
const CLOSING_MS = 5000;

export interface Server {
  /** Where it listens. */
  readonly url: string;
  /** Answers under way get a few seconds to end. */
  close(): Promise<void>;
}

/** Serves a catalog's shares. It creates the catalog if there is none. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const settings = settingsOf(options);
  const service = new Service(settings);
  const { workspace } = service;
  const app = await listening(service).catch(async (cause: unknown) => {
    await workspace.close();
    if (cause instanceof LakegrepError) throw cause;
    const detail = `The server cannot start at ${settings.host} on port ${settings.port}: ${reasonOf(cause)}. Check the address, and any certificate and key.`;
    throw new LakegrepError('INVALID_ARGUMENT', detail, { cause });
  });

  const { identity, recipients } = workspace.catalog;
  const url = urlOf(settings, app.server.address() as AddressInfo);
  identity.url = settings.publicUrl ?? url;
  const notices = recipients.all().map(async (recipient) => {
    const warning = await notify(identity, recipient);
    if (warning) workspace.warn(warning);
  });
  return {
    url,
    async close() {
      const timer = setTimeout(() => app.server.closeAllConnections(), CLOSING_MS);
      await Promise.all([app.close(), ...notices]).finally(() => clearTimeout(timer));
      await workspace.close();
    },
  };
}

async function listening(service: Service): Promise<FastifyInstance> {
  const { host, port, tls, trustedProxies, rateLimit: max } = service.settings;
  // It keeps no log of requests, since their URLs and headers hold secrets.
  const app = Fastify({
    https: tls ?? null,
    trustProxy: trustedProxies.length > 0 && [...trustedProxies],
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_MS,
    exposeHeadRoutes: false,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 4096 },
  }) as unknown as FastifyInstance;
  await app.register(rateLimit, {
    max,
    timeWindow: 60_000,
    errorResponseBuilder: () =>
      new Refusal(429, 'There are too many requests from this address. Wait, and try again.'),
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'string' }, (_: unknown, body: string | Buffer) =>
    Promise.resolve(body).then(parseBody),
  );
  app.addHook('onRequest', (_, reply, done) => {
    reply.headers({
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
    });
    done();
  });
  app.setErrorHandler((error, request, reply) => service.refuse(request, reply, error));
  app.setNotFoundHandler({ preHandler: app.rateLimit() }, () => Promise.reject(notShared()));
  for (const add of [addProtocol, addFiles, addActivation, addMetastore]) add(app, service);
  await app.listen({ host, port });
  return app;
}

function parseBody(body: string | Buffer): unknown {
  try {
    return JSON.parse(body.toString() || '{}');
  } catch {
    throw new Refusal(400, 'The body is not JSON.');
  }
}

function urlOf({ host, tls }: Settings, { port }: AddressInfo): string {
  const name =
    host === '0.0.0.0' || host === '::' ? hostname() : host.includes(':') ? `[${host}]` : host;
  return `${tls ? 'https' : 'http'}://${name}:${port}`;
}
