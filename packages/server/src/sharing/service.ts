import type { AuditEvent, Catalog, SharingCaller } from '@lakegrep/catalog/internal';
import { reasonOf, warningFrom } from '@lakegrep/core/internal';
import type { SharedLakehouse } from '@lakegrep/lakehouse/internal';
import {
  checkedUrl,
  MAX_BODY_BYTES,
  Refusal,
  refusalFor,
  Sealer,
} from '@lakegrep/sharing/internal';
import type { SqlRunner } from '@lakegrep/sql/internal';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ServerSettings } from '../options.js';
import { originOf, perRequest } from '../requests.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** What the audit log calls the route. */
    action?: string;
  }
}

/** What is known of a request so far. */
interface SharingVisit {
  caller?: SharingCaller;
  /** The true reason for a refusal that gives none. */
  objection?: string;
  readonly parameters: Record<string, string | undefined>;
}

/** What the routes of sharing have in common: the catalog, the check of who is calling, and the record of it. */
export class SharingService {
  readonly catalog: Catalog;
  readonly sealer: Sealer;
  readonly visit = perRequest((): SharingVisit => ({ parameters: {} }));

  constructor(
    readonly lakehouse: SharedLakehouse,
    /** Runs the queries of shared views. */
    readonly views: SqlRunner,
    readonly settings: ServerSettings,
  ) {
    this.catalog = this.lakehouse.catalog;
    this.sealer = new Sealer(this.catalog.identity.secret, this.catalog.clock);
  }

  /** Whatever keeps a caller out, they get the same `refusal`. */
  admit<C extends SharingCaller>(
    request: FastifyRequest,
    caller: C | undefined,
    refusal: Refusal,
  ): C {
    const visit = Object.assign(this.visit(request), { caller });
    visit.objection = caller && this.catalog.recipients.objectionTo(caller, request.ip);
    if (!caller || visit.objection) throw refusal;
    return caller;
  }

  /** Where this caller reaches the server. The Host has been checked. */
  urlFor(request: FastifyRequest): string {
    return (
      this.settings.publicUrl ??
      checkedUrl(`${request.protocol}://${request.host}`) ??
      this.catalog.identity.url
    );
  }

  record(
    request: FastifyRequest,
    outcome: Pick<AuditEvent, 'status' | 'error' | 'bytes'> = { status: 200 },
  ): void {
    const { action } = request.routeOptions.config;
    const { caller, parameters } = this.visit(request);
    if (!action) return;
    const user = caller?.recipient.name;
    this.lakehouse.audit({
      service: 'deltaSharing',
      action,
      user,
      ...originOf(request),
      parameters: { ...parameters, recipient_name: user, token_id: caller?.tokenId ?? undefined },
      ...outcome,
    });
  }

  /** Records a failure, and gives what the caller may be told of it. */
  failed(request: FastifyRequest, error: unknown): Refusal {
    const refusal = ofFramework(error) ?? refusalFor(error);
    const status = refusal.statusCode;
    if (status === 500)
      this.lakehouse.warn(
        warningFrom(
          error,
          `A call of ${request.routeOptions.config.action ?? 'the server'} failed`,
        ),
      );
    // A flood must not fill the log.
    if (status !== 429)
      this.record(request, { status, error: this.visit(request).objection ?? reasonOf(error) });
    return refusal;
  }

  refuse(request: FastifyRequest, reply: FastifyReply, error: unknown): FastifyReply {
    const { statusCode, errorCode, message } = this.failed(request, error);
    if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
    return reply.code(statusCode).type('application/json').send({ errorCode, message });
  }
}

function ofFramework(error: unknown): Refusal | undefined {
  if (error instanceof Refusal || !(error instanceof Error) || !('statusCode' in error))
    return undefined;
  if (error.statusCode === 413)
    return new Refusal(413, `A body can have at most ${MAX_BODY_BYTES} bytes.`);
  return Number(error.statusCode) < 500
    ? new Refusal(400, 'The request cannot be read.')
    : undefined;
}
