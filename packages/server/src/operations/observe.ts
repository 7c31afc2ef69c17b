import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Calls } from '../api/calls.js';
import { GONE } from '../requests.js';

let ofProcess: Registry | undefined;

/** Logs and counts requests. They go by their routes, so that no secret and no table's name gets into either. */
export function observe(app: FastifyInstance, calls: Calls): Registry {
  if (!ofProcess) collectDefaultMetrics({ register: (ofProcess = new Registry()) });
  const registry = Registry.merge([ofProcess]);
  const durations = new Histogram({
    name: 'lakegrep_request_seconds',
    help: 'How long requests took, to the end of their answers.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [registry],
  });
  new Gauge({
    name: 'lakegrep_queries',
    help: 'Searches and statements that are running or waiting.',
    labelNames: ['kind', 'state'],
    registers: [registry],
    collect() {
      for (const [kind, { running, waiting }] of Object.entries(calls.turns)) {
        this.set({ kind, state: 'running' }, running);
        this.set({ kind, state: 'waiting' }, waiting);
      }
    },
  });
  new Gauge({
    name: 'lakegrep_searches_paused',
    help: 'Running searches that have given up their turns, to wait for a client or for new rows.',
    registers: [registry],
    collect() {
      this.set(calls.turns.search.paused);
    },
  });
  new Gauge({
    name: 'lakegrep_search_memory_bytes',
    help: 'What searches have reserved for the pages and rows that they are reading.',
    registers: [registry],
    collect() {
      this.set(calls.budgets.small.usedBytes + calls.budgets.large.usedBytes);
    },
  });

  app.addHook('onRequest', (request, reply, done) => {
    const start = performance.now();
    const { method, ip: address } = request;
    const route = request.routeOptions.url ?? '';
    reply.raw.once('close', () => {
      const { user, status: late } = calls.visitOf(request);
      const ms = performance.now() - start;
      const status = late ?? (reply.raw.writableEnded ? reply.statusCode : GONE);
      durations.observe({ method, route, status }, ms / 1000);
      calls.settings.onLog?.({
        event: 'request',
        method,
        route,
        status,
        ms: Math.round(10 * ms) / 10,
        user,
        address,
      });
    });
    done();
  });
  return registry;
}
