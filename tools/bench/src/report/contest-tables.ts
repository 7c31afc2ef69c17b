import { FIRST_ROWS, type Question } from '../measure/probes.js';
import { type Contest, type EngineFigures, type Series, seriesOf } from '../measure/series.js';
import { median, most } from '../measure/statistics.js';
import { paragraphs, table } from './markdown.js';
import { counted, duration, figure, mebibytes, percent, whole } from './units.js';

const NO_HELP = '†';

export function describeContest(contest: Contest): string {
  const { rows, textBytes, files, tableBytes } = contest;
  const latencies = latencyTable(contest);
  return paragraphs(
    `${whole(rows)} rows with ${mebibytes(textBytes)} of text, in ${counted(files, 'Parquet file')} of ${mebibytes(tableBytes)}. Times are the median and the worst, in ms.`,
    latencies,
    latencies.includes(NO_HELP)
      ? `${NO_HELP} The engine's plan shows that its index does not help here, so this is the time of a scan.`
      : '',
    costTable(contest),
  );
}

/** In the order of the report: by form, and then by how much comes back. */
function questionsOf({ series }: EngineFigures): Series[] {
  const forms = ['plain', 'ignore-case', 'regex'];
  const returns = ['rows', 'first', 'count'];
  return series.toSorted(
    (a, b) =>
      forms.indexOf(a.form) - forms.indexOf(b.form) ||
      returns.indexOf(a.returns) - returns.indexOf(b.returns),
  );
}

function labelOf({ kind, form, returns }: Question): string {
  const how = { plain: '', 'ignore-case': ', ignoring case', regex: ', regex' }[form];
  return kind + { rows: '', count: ', counted', first: `, first ${FIRST_ROWS}` }[returns] + how;
}

function medianAndWorst(times: readonly number[]): string {
  return `${figure(median(times))} / ${figure(most(times))}`;
}

function latencyTable({ ours, peers }: Contest): string {
  const cell = (engine: EngineFigures, asked: Question): string => {
    const series = seriesOf(engine, asked);
    if (!series) return '';
    return medianAndWorst(series.times) + (engine.build && !series.usesIndex ? ` ${NO_HELP}` : '');
  };
  return table(
    ['Class', ours.name, 'Blocks read', ...peers.map(({ name }) => name)],
    questionsOf(ours).map((series) => [
      labelOf(series),
      cell(ours, series),
      percent(median(series.sharesRead)),
      ...peers.map((peer) => cell(peer, series)),
    ]),
  );
}

function costTable({ ours, peers, textBytes }: Contest): string {
  return table(
    [
      'Engine',
      'Version',
      'Copy',
      'Build',
      'Index',
      'Of the text',
      'Peak, building',
      'Peak, searching',
    ],
    [ours, ...peers].map(({ name, version, loadMs, build, peakBytes }) => [
      name,
      version,
      loadMs === undefined ? 'none' : duration(loadMs),
      build ? duration(build.ms) : '',
      build ? mebibytes(build.indexBytes) : '',
      build ? percent(build.indexBytes / textBytes) : '',
      build ? mebibytes(build.peakBytes) : '',
      mebibytes(peakBytes),
    ]),
  );
}
