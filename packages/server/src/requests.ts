import type { FastifyRequest } from 'fastify';

export function bearerOf({ headers }: FastifyRequest): string | undefined {
  return /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
}

/** For the audit log. */
export function originOf({
  ip,
  headers,
}: FastifyRequest): Record<'address' | 'userAgent', string | undefined> {
  return { address: ip, userAgent: headers['user-agent'] };
}

/** Gives each request a value of its own, which lasts as long as it does. */
export function perRequest<T>(fresh: () => T): (request: FastifyRequest) => T {
  const values = new WeakMap<FastifyRequest, T>();
  return (request) => {
    const value = values.get(request) ?? fresh();
    values.set(request, value);
    return value;
  };
}

/** nginx's status for a client that went away. */
export const GONE = 499;
