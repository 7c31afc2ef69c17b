import type { FastifyRequest } from 'fastify';

export function bearerOf({ headers }: FastifyRequest): string | undefined {
  return /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
}

/** Returns the client's address and user agent, for the audit log. */
export function originOf({
  ip,
  headers,
}: FastifyRequest): Record<'address' | 'userAgent', string | undefined> {
  return { address: ip, userAgent: headers['user-agent'] };
}

/** Returns a getter for a per-request value, which lives as long as the request. */
export function perRequest<T>(fresh: () => T): (request: FastifyRequest) => T {
  const values = new WeakMap<FastifyRequest, T>();
  return (request) => {
    const value = values.get(request) ?? fresh();
    values.set(request, value);
    return value;
  };
}

/** nginx's status for a client that disconnected. */
export const GONE = 499;
