// Stops other sites from using a browser to attack the server. There are no cookies, so such a site
// has no token to send.
import { hostname } from 'node:os';
import { Refusal } from '@lakegrep/sharing/internal/server';
import type { FastifyInstance } from 'fastify';
import type { ServerSettings } from '../options.js';

export const HEALTH_PATH = '/healthz';

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

export function addGuards(
  app: FastifyInstance,
  { host, publicUrl, allowedHosts = [] }: ServerSettings,
): void {
  const named = [
    host,
    hostname(),
    ...allowedHosts,
    ...(publicUrl ? [new URL(publicUrl).hostname] : []),
  ];
  const known = new Set(['localhost', '127.0.0.1', '::1', ...named].map(bare));
  app.addHook('onRequest', (request, reply, done) => {
    reply.headers(HEADERS);
    const asked = bare(request.hostname);
    const isOurs = known.has(asked) || asked === bare(request.socket.localAddress ?? '');
    if (isOurs || request.routeOptions.url === HEALTH_PATH) done();
    else
      done(
        new Refusal(
          403,
          "The request's Host header is not a name of this server. The admin can allow it with --public-url or --allow-host.",
        ),
      );
  });
}

function bare(name: string): string {
  return name
    .toLowerCase()
    .replace(/^\[|\]$/g, '')
    .replace(/^::ffff:(?=\d+\.)/, '');
}
