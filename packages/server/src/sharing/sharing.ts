import { warningFrom } from '@lakegrep/core/internal';
import type { SharedLakehouse } from '@lakegrep/lakehouse/internal';
import { SHARING_PATH } from '@lakegrep/sharing/internal';
import { notShared, Refusal } from '@lakegrep/sharing/internal/server';
import type { FastifyInstance } from 'fastify';
import { addActivation } from './activation.js';
import { addFiles } from './files.js';
import { addMetastore } from './metastore.js';
import { addProtocol } from './protocol.js';
import type { SharingService } from './service.js';

/** `app` must be its own Fastify scope, since the protocol has its own error format. */
export async function addSharing(app: FastifyInstance, service: SharingService): Promise<void> {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'string' }, (_: unknown, body: string | Buffer) =>
    Promise.resolve(body).then(parseBody),
  );
  app.setErrorHandler((error, request, reply) => service.refuse(request, reply, error));
  for (const add of [addProtocol, addFiles, addActivation, addMetastore]) add(app, service);
  await app.register(
    (under, _, done) => {
      under.setNotFoundHandler({ preHandler: app.rateLimit() }, () => Promise.reject(notShared()));
      done();
    },
    { prefix: SHARING_PATH },
  );
}

/** Stores the server's URL for use in links, and sends it to the recipients that are metastores. */
export async function announce(lakehouse: SharedLakehouse, url: string): Promise<void> {
  const { identity, recipients } = lakehouse.catalog;
  try {
    identity.url = url;
    const warnings = await Promise.all(recipients.all().map((each) => recipients.notify(each)));
    for (const warning of warnings) if (warning) lakehouse.warn(warning);
  } catch (error) {
    lakehouse.warn(warningFrom(error, "The server's address was not recorded"));
  }
}

function parseBody(body: string | Buffer): unknown {
  try {
    return JSON.parse(body.toString() || '{}');
  } catch {
    throw new Refusal(400, 'The body is not JSON.');
  }
}
