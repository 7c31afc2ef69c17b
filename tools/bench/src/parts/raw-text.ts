import { pageIn } from '../data/folders.js';
import { RIPGREP_ENGINE, startRaw } from '../engines/registry.js';
import { preparePeer } from '../measure/builds.js';
import { CLI, startNodeTimer } from '../measure/command-line.js';
import { type Probe, sittingsOf, toQuery, warmUpLookups } from '../measure/probes.js';
import { checkAnswers, type Claim } from '../measure/referee.js';
import { median } from '../measure/statistics.js';
import { withRunning } from '../process/remote.js';
import { paragraphs, table } from '../report/markdown.js';
import { atMost, judge, judgeEach, type Target } from '../report/targets.js';
import { duration, ratio } from '../report/units.js';
import type { Part } from './part.js';

const WARM_UPS = 5;
const PATTERNS = 7;
const OURS = { name: 'lakegrep', isTextOnly: true };
const LOOKUPS = ['uuid', 'rare_phrase', 'absent', 'ip'];
const OTHERS = ['uuid, ignore-case', 'uuid, regex', 'common, count', 'short, count'];
const SHOWN = [...LOOKUPS, ...OTHERS, 'common, first'];

interface Figures {
  readonly times: Record<string, { readonly ours: number; readonly ripgrep: number }>;
  readonly processMs: number;
}

export const rawText: Part<Figures> = {
  name: 'raw-text',
  title: 'Raw text',

  async measure({ logs, rebuild }) {
    const data = await logs();
    const { folder } = await preparePeer(RIPGREP_ENGINE, data, rebuild);
    await pageIn(folder);
    const probes = sittingsOf(data.patterns, ['plain', 'ignore-case', 'regex']).flat();
    const times: Figures['times'] = {};
    const claims: Claim[] = [];
    await withRunning(startRaw(), (lakegrep) =>
      withRunning(RIPGREP_ENGINE.start(), async (ripgrep) => {
        await lakegrep.call('attach', { folder });
        await ripgrep.call('attach', { data, folder });
        for (const query of warmUpLookups(data.warmUp, 'plain').slice(0, WARM_UPS))
          await lakegrep.call('ask', { query });
        for (const probe of probes.filter((each) => SHOWN.includes(nameOf(each)))) {
          const ours: number[] = [];
          const theirs: number[] = [];
          for (let turn = 0; turn < PATTERNS; turn++) {
            const query = toQuery(probe, probe.literals[turn % probe.literals.length] ?? '');
            theirs.push((await ripgrep.call('ask', { query })).ms);
            const { ms, answer } = await lakegrep.call('ask', { query });
            ours.push(ms);
            claims.push({ engine: OURS, query, answer });
          }
          times[nameOf(probe)] = { ours: median(ours), ripgrep: median(theirs) };
        }
      }),
    );
    await checkAnswers(data, claims);
    const processMs = await withRunning(startNodeTimer(), async (timer) => {
      const runs: number[] = [];
      for (const uuid of data.patterns.uuid ?? [])
        runs.push((await timer.call('run', { args: [CLI, 'search', uuid, folder] })).ms);
      return median(runs);
    });
    return { times, processMs };
  },

  describe: ({ times, processMs }) =>
    paragraphs(
      "ripgrep's 64 files of the reference's text, searched with no table by a warm `openFiles`, in turn with a ripgrep process. lakegrep also counts line numbers, and gives its rows in order. Times are medians.",
      table(
        ['Class', 'lakegrep', 'ripgrep'],
        SHOWN.map((name) => [
          name,
          duration(times[name]?.ours ?? NaN),
          duration(times[name]?.ripgrep ?? NaN),
        ]),
      ),
      `A whole \`lakegrep search\` process for a UUID takes ${duration(processMs)}.`,
    ),

  targets({ times, processMs }): Target[] {
    const against = (name: string): number =>
      (times[name]?.ours ?? NaN) / (times[name]?.ripgrep ?? NaN);
    const most = atMost(1.5, ratio);
    return [
      judgeEach('Raw text, a lookup: time against ripgrep', LOOKUPS, against, most),
      judgeEach('Raw text, other searches: time against ripgrep', OTHERS, against, most),
      judge(
        'Raw text, a whole process: time against ripgrep',
        processMs / (times.uuid?.ripgrep ?? NaN),
        most,
      ),
    ];
  },
};

function nameOf({ kind, form, returns }: Probe): string {
  return [kind, form, returns].filter((word) => word !== 'plain' && word !== 'rows').join(', ');
}
