// Files whose store cannot sign a URL that lasts are served here.
import { Readable } from 'node:stream';
import {
  type SharingCaller,
  type ShareEntry,
  type Named,
  SHARING_PATH,
} from '@lakegrep/catalog/internal';
import type { ByteRange } from '@lakegrep/core';
import { readChunks } from '@lakegrep/core/internal';
import { Refusal, type TableCall } from '@lakegrep/sharing/internal';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { SharingService } from './service.js';

const PATH = `${SHARING_PATH}/files`;
/** delta-kernel takes a URL for a signed one only if it has a key such as this. */
const QUERY = '?sp=r';
const CHUNK_BYTES = 256 << 10;
/** S3's URL lasts less than was asked for if the credentials that signed it end sooner. */
const SIGNED_SECONDS = /[?&]X-Amz-Expires=(\d+)/;
/** Spark's client ignores an expiry within 15 minutes and fails at it, so such a file is served here. */
const MIN_SECONDS = 20 * 60;

/** What a URL stands for. Each read asks the catalog again, so it ends with the access that it came from. */
type Ticket = [
  location: string,
  recipientId: number,
  tokenId: string | null,
  share: string,
  schema: string,
  table: string,
  entryId: number,
];

export function signingFor(
  service: SharingService,
  request: FastifyRequest,
  caller: SharingCaller,
  share: Named,
  entry: ShareEntry,
): TableCall['signing'] {
  const { urlSeconds } = service.settings;
  const base = service.urlFor(request);
  const now = Math.floor(service.catalog.clock());
  const expiresAt = now + 1000 * urlSeconds;
  return {
    expiresAt,
    async urlOf(location) {
      const signed = await service.lakehouse.store.presign?.(location, urlSeconds);
      const seconds = Math.min(
        Number(SIGNED_SECONDS.exec(signed ?? '')?.[1] ?? Infinity),
        urlSeconds,
      );
      if (signed && seconds >= Math.min(urlSeconds, MIN_SECONDS))
        return { url: signed, expiresAt: now + 1000 * seconds };
      const ticket: Ticket = [
        location,
        caller.recipient.id,
        caller.tokenId,
        share.name,
        entry.schema,
        entry.name,
        entry.id,
      ];
      const url = `${base}${PATH}/${service.sealer.seal('file', ticket, expiresAt)}${QUERY}`;
      return { url, expiresAt };
    },
  };
}

export function addFiles(app: FastifyInstance, service: SharingService): void {
  const { store } = service.lakehouse;
  app.route<{ Params: { ticket: string } }>({
    method: ['GET', 'HEAD'],
    url: `${PATH}/:ticket`,
    config: { action: 'getFile' },
    async handler(request, reply) {
      const location = locationOf(
        service,
        request,
        request.url.endsWith(QUERY) ? request.params.ticket : '',
      );
      const file = await store.stat(location);
      if (!file) throw new Refusal(404, 'The table no longer has this file.');
      const range = rangeIn(request.headers.range, file.size);
      reply.headers({ 'accept-ranges': 'bytes', 'content-type': 'application/octet-stream' });
      if (range && range.length <= 0)
        return reply.code(416).header('content-range', `bytes */${file.size}`).send();
      const { offset, length } = range ?? { offset: 0, length: file.size };
      if (range)
        reply
          .code(206)
          .header('content-range', `bytes ${offset}-${offset + length - 1}/${file.size}`);
      reply.header('content-length', length);
      const chunks =
        request.method === 'HEAD'
          ? []
          : readChunks(store, location, { offset, length }, { size: CHUNK_BYTES });
      return reply.send(Readable.from(chunks, { objectMode: false }));
    },
  });
}

function locationOf(service: SharingService, request: FastifyRequest, sealed: string): string {
  const { shares, recipients } = service.catalog;
  const refusal = new Refusal(403, 'The URL has expired, was altered, or can no longer be used.');
  const ticket = service.sealer.open('file', sealed)?.value as Ticket | undefined;
  if (!ticket) throw refusal;
  const [location, recipientId, tokenId, shareName, schema, table, entryId] = ticket;
  Object.assign(service.visit(request).parameters, {
    share_name: shareName,
    schema_name: schema,
    table_name: table,
  });
  const recipient = recipients.byId(recipientId);
  const [share] = shares.grantedTo(
    service.admit(request, recipient && { recipient, tokenId }, refusal).recipient,
    shareName,
  );
  if (share && shares.table(share, schema, table)?.id === entryId) return location;
  throw refusal;
}

/** Undefined for the whole file, which also answers a header with several ranges. */
function rangeIn(header: string | undefined, size: number): ByteRange | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (!first && !last) return undefined;
  const offset = first ? Number(first) : Math.max(size - Number(last), 0);
  return { offset, length: Math.min(first && last ? Number(last) + 1 : size, size) - offset };
}
