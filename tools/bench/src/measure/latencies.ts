import { pageIn } from '../data/folders.js';
import { LAKEGREP } from '../engines/registry.js';
import type { Prepared } from './builds.js';
import type { Probe, Sitting } from './probes.js';
import { checkAnswers } from './referee.js';
import type { EngineFigures, Series } from './series.js';
import { type Outcome, sit } from './sitting.js';
import { most } from './statistics.js';

/** lakegrep's times are short enough for one process's luck to show, so those of several are pooled. */
const OUR_ROUNDS = 5;

/** An engine on one table, and what it is asked there. */
export interface Trial {
  readonly prepared: Prepared;
  readonly sittings: readonly Sitting[];
  /** A slow peer gets only a few patterns of a probe of which this is not true. */
  readonly isFull?: (probe: Probe) => boolean;
}

/** Times each trial and checks its answers. They take turns, so that a slow spell of the machine falls on all. */
export async function measureLatencies<const T extends readonly Trial[]>(
  ...trials: T
): Promise<{ [K in keyof T]: EngineFigures }> {
  const all = trials.map((trial) => ({ trial, outcomes: [] as Outcome[] }));
  for (const { prepared } of trials) {
    console.error(`  Searching: ${prepared.engine.name}…`);
    await pageIn(prepared.folder);
  }
  for (let round = 0; round < OUR_ROUNDS; round++) {
    for (const { trial, outcomes } of all) {
      const { prepared, sittings, isFull } = trial;
      const isOurs = prepared.engine === LAKEGREP;
      if (round > 0 && !isOurs) continue;
      const answersAll = (probe: Probe): boolean => isOurs || (isFull?.(probe) ?? false);
      for (const sitting of sittings)
        outcomes.push(await sit({ ...prepared, answersAll }, sitting));
    }
  }
  const figures: EngineFigures[] = [];
  for (const { trial, outcomes } of all) figures.push(await checkedFigures(trial, outcomes));
  return figures as { [K in keyof T]: EngineFigures };
}

async function checkedFigures(
  { prepared, sittings }: Trial,
  outcomes: readonly Outcome[],
): Promise<EngineFigures> {
  const { engine, version, data, loadMs, build } = prepared;
  const timed = outcomes.flatMap(({ probes }) => probes);
  await checkAnswers(
    data,
    timed.flatMap(({ replies }) => replies),
  );

  const series = sittings.flat().map((probe): Series => {
    const rounds = timed.filter((round) => round.probe === probe);
    const replies = rounds.flatMap((round) => round.replies);
    const { kind, form, returns } = probe;
    return {
      kind,
      form,
      returns,
      times: replies.map(({ ms }) => ms),
      sharesRead: replies.flatMap(({ shareRead }) => shareRead ?? []),
      usesIndex: rounds.some(({ usesIndex }) => usesIndex),
    };
  });
  if (build && !series.some(({ usesIndex }) => usesIndex)) {
    throw new Error(`${engine.name} never used its index, so the comparison would be unfair.`);
  }
  const peakBytes = most(outcomes.map((outcome) => outcome.peakBytes));
  return { id: engine.id, name: engine.name, version, loadMs, build, peakBytes, series };
}
