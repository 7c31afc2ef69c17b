import { join } from 'node:path';
import type { Dataset } from '../data/dataset.js';
import { sizeOf } from '../data/folders.js';
import type { Form } from '../engines/protocol.js';
import type { Engine } from '../engines/registry.js';
import { BUILDS, prepareLakegrep, preparePeer } from './builds.js';
import { measureLatencies } from './latencies.js';
import { type Probe, sittingsOf } from './probes.js';
import type { Contest, EngineFigures } from './series.js';

export interface Rules {
  readonly scratch: string;
  readonly peers: readonly Engine[];
  readonly rebuild: boolean;
  readonly forms: readonly Form[];
  /** The probes of which even a slow peer answers every pattern. */
  readonly isFull?: (probe: Probe) => boolean;
}

/** Builds and times each engine in turn, so that none runs beside another. */
export async function runContest(data: Dataset, rules: Rules): Promise<Contest> {
  const sittings = sittingsOf(data.patterns, rules.forms);
  const lakegrep = await prepareLakegrep(data, join(rules.scratch, 'table'), BUILDS);
  const [ours] = await measureLatencies({ prepared: lakegrep, sittings });
  const peers: EngineFigures[] = [];
  for (const engine of rules.peers) {
    const prepared = await preparePeer(engine, data, rules.rebuild);
    peers.push(...(await measureLatencies({ prepared, sittings, isFull: rules.isFull })));
  }
  const { rows, textBytes, files } = data;
  return { rows, textBytes, files: files.length, tableBytes: await sizeOf(files), ours, peers };
}
