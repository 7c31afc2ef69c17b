import type { AuditEvent, Catalog } from '@lakegrep/catalog/internal';
import type { SharingCaller } from '@lakegrep/catalog/internal/sharing';
import { reasonOf, warningFrom } from '@lakegrep/core/internal';
import type { SharedLakehouse } from '@lakegrep/lakehouse/internal';
import { checkedUrl } from '@lakegrep/sharing/internal';
import { MAX_BODY_BYTES, Refusal, refusalFor, Sealer } from '@lakegrep/sharing/internal/server';
import type { SqlRunner } from '@lakegrep/sql/internal';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ServerSettings } from '../options.js';
import { originOf, perRequest } from '../requests.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route's action name in the audit log. */
    action?: string;
  }
}

/** What is known of a request so far. */
interface SharingVisit {
  caller?: SharingCaller;
  /** The real reason for a refusal, which is logged but not sent to the client. */
  objection?: string;
  readonly parameters: Record<string, string | undefined>;
}

/** What the sharing routes have in common: the catalog, authentication and auditing. */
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

  /**
   * Checks a caller. Every cause of failure throws the same `refusal`, so the client cannot tell
   * them apart.
   */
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

  /** Returns the URL at which this client reaches the server. The Host header has already been checked. */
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

  /** Records a failure, and returns the refusal that is safe to send to the client. */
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
    // Rate-limited requests are not recorded, so that a flood cannot fill the log.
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
