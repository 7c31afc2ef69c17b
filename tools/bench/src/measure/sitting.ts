import type { Dataset } from '../data/dataset.js';
import type { EngineOperations, Query, Reply } from '../engines/protocol.js';
import type { Engine } from '../engines/registry.js';
import { type Remote, withRunning } from '../process/remote.js';
import { type Probe, type Sitting, toQuery, warmUpLookups } from './probes.js';
import type { Claim } from './referee.js';

/** An engine with its data in place. */
export interface Entrant {
  readonly engine: Engine;
  readonly data: Dataset;
  readonly folder: string;
  /** Whether it gets every pattern of a probe, however long it takes. */
  readonly answersAll: (probe: Probe) => boolean;
}

export interface Outcome {
  readonly peakBytes: number;
  readonly probes: readonly {
    readonly probe: Probe;
    readonly usesIndex: boolean;
    readonly replies: readonly (Reply & Claim)[];
  }[];
}

/** Asking stops after `ms`, once there have been `least` answers. */
interface Budget {
  readonly ms: number;
  readonly least: number;
}

/** An index has caches to fill. A scan is as warm after two queries as it will ever be. */
const WARM_UP = { indexed: { ms: 15_000, least: 5 }, scan: { ms: 1000, least: 2 } };
const A_FEW = { ms: 2000, least: 3 };
const ALL = { ms: Infinity, least: 0 };

/** Starts a process, warms it on other patterns, and times each of the sitting's patterns once. */
export function sit(entrant: Entrant, sitting: Sitting): Promise<Outcome> {
  const { engine, data, folder, answersAll } = entrant;
  return withRunning(engine.start(), async (remote) => {
    await remote.call('attach', { data, folder });
    await warmUp(remote, data, sitting);

    const timed = [];
    const scans = sitting.find(({ returns }) => returns !== 'rows');
    for (const probe of sitting) {
      // Only now, so that lookups have had the same warm-up whatever else their sitting asks.
      if (probe === scans) await warmUpScans(remote, data, probe);
      const queries = probe.literals.map((literal) => toQuery(probe, literal));
      timed.push({ probe, replies: await ask(remote, queries, answersAll(probe) ? ALL : A_FEW) });
    }
    const probes = [];
    for (const { probe, replies } of timed) {
      const usesIndex = await helps(remote, replies);
      probes.push({ probe, usesIndex, replies: replies.map((reply) => ({ ...reply, engine })) });
    }
    return { probes, peakBytes: await remote.call('peak', {}) };
  });
}

async function warmUp(
  remote: Remote<EngineOperations>,
  data: Dataset,
  sitting: Sitting,
): Promise<void> {
  const lookups = warmUpLookups(data.warmUp, sitting[0]?.form ?? 'plain');
  const sample = lookups.slice(0, WARM_UP.indexed.least).map((query) => ({ query }));
  await ask(remote, lookups, (await helps(remote, sample)) ? WARM_UP.indexed : WARM_UP.scan);
}

async function warmUpScans(
  remote: Remote<EngineOperations>,
  data: Dataset,
  probe: Probe,
): Promise<void> {
  const common = data.warmUp.common?.map((literal) => toQuery(probe, literal));
  await ask(remote, common ?? [], { ...WARM_UP.scan, least: 1 });
}

async function ask(
  remote: Remote<EngineOperations>,
  queries: readonly Query[],
  budget: Budget,
): Promise<(Reply & { query: Query })[]> {
  const replies = [];
  const deadline = performance.now() + budget.ms;
  for (const query of queries) {
    if (replies.length >= budget.least && performance.now() > deadline) break;
    replies.push({ ...(await remote.call('ask', { query })), query });
  }
  return replies;
}

/** Whether the engine's index helps with any of these. */
async function helps(
  remote: Remote<EngineOperations>,
  asked: readonly { query: Query }[],
): Promise<boolean> {
  for (const { query } of asked) if (await remote.call('explain', { query })) return true;
  return false;
}
