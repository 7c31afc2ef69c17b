import { join } from 'node:path';
import type { Dataset } from '../data/dataset.js';
import { startLakegrep } from '../engines/registry.js';
import { withRunning } from '../process/remote.js';
import { BUILDS, type Prepared, prepareLakegrep } from './builds.js';
import { measureLatencies, type Trial } from './latencies.js';
import { sittingsOf, withoutCounted } from './probes.js';
import type { EngineFigures } from './series.js';

/** lakegrep's figures on one table. */
export interface Standing extends EngineFigures {
  readonly rows: number;
  readonly files: number;
  /** Opening the table and finding a UUID, each time in a new process. */
  readonly coldOpens: readonly number[];
}

/** A table that is harder in some way, beside the reference table with one fresh index. */
export interface Comparison {
  readonly reference: Standing;
  readonly harder: Standing;
}

const COLD_OPENS = 7;

export async function compareWithReference(
  logs: Dataset,
  scratch: string,
  harder: Prepared,
): Promise<Comparison> {
  const reference = await prepareLakegrep(logs, join(scratch, 'reference'), BUILDS);
  const [usual, other] = await measureLatencies(lookupsIn(reference), lookupsIn(harder));
  return { reference: await standingOf(reference, usual), harder: await standingOf(harder, other) };
}

function lookupsIn(prepared: Prepared): Trial {
  return { prepared, sittings: sittingsOf(withoutCounted(prepared.data.patterns), ['plain']) };
}

async function standingOf({ data, folder }: Prepared, figures: EngineFigures): Promise<Standing> {
  const coldOpens: number[] = [];
  for (const pattern of data.patterns.uuid?.slice(0, COLD_OPENS) ?? []) {
    const search = { data, folder, pattern };
    coldOpens.push(
      await withRunning(startLakegrep(), (fresh) => fresh.call('openAndFind', search)),
    );
  }
  return { ...figures, rows: data.rows, files: data.files.length, coldOpens };
}
