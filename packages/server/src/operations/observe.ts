import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Calls } from '../api/calls.js';
import { GONE } from '../requests.js';

let ofProcess: Registry | undefined;

/**
 * Logs and counts requests by route, not by URL, so that no secret or table name reaches the log or
 * the metrics.
 */
export function observe(app: FastifyInstance, calls: Calls): Registry {
  if (!ofProcess) collectDefaultMetrics({ register: (ofProcess = new Registry()) });
  const registry = Registry.merge([ofProcess]);
  const durations = new Histogram({
    name: 'lakegrep_request_seconds',
    help: 'How long requests took, until the end of the response.',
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
    help: 'Running searches that are paused while they wait for a client or for new rows.',
    registers: [registry],
    collect() {
      this.set(calls.turns.search.paused);
    },
  });
  new Gauge({
    name: 'lakegrep_search_memory_bytes',
    help: 'The memory that searches have reserved for the pages and rows that they are reading.',
    registers: [registry],
    collect() {
      this.set(calls.budgets.small.usedBytes + calls.budgets.large.usedBytes);
    },
  });
  new Gauge({
    name: 'lakegrep_collect_memory_bytes',
    help: 'The memory of the records that collectors have sent and that are not committed yet.',
    registers: [registry],
    collect() {
      this.set(calls.intake.usedBytes);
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
