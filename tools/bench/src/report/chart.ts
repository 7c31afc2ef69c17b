import { type Contest, type EngineFigures, medianOf, question } from '../measure/series.js';
import { duration, mebibytes, whole } from './units.js';

// The chart has no background, so both colours are mid-tones that show on white and on black.
const INK = '#768390';
const ACCENT = '#e0620d';
const COLUMNS = 3;
const NAMES_WIDTH = 126;
const PANEL_WIDTH = 244;
const AXIS_WIDTH = 176;
const TOP = 56;
const LINE = 19;
const PANEL_HEADING = 30;
const PANEL_FOOT = 26;

const TITLES: Readonly<Record<string, string>> = {
  uuid: 'A UUID',
  trace_id: 'A trace id',
  id_fragment: 'Part of an id',
  ip: 'An IP address',
  rare_phrase: 'A rare phrase',
  absent: 'Text that is not there',
};

/** The powers of ten, in ms, at which the axis starts and ends. */
interface Decades {
  readonly from: number;
  readonly to: number;
}

/** An SVG of median lookup times: a panel for each class, and in it a dot for each engine. */
export function chart({ ours, peers, rows, textBytes }: Contest, machine: string): string {
  const engines = [ours, ...peers];
  const lookups = ours.series.filter(({ form, returns }) => form === 'plain' && returns === 'rows');
  const kinds = Object.keys(TITLES).filter((kind) => lookups.some((asked) => asked.kind === kind));
  const powers = kinds.flatMap((kind) =>
    engines.map((e) => Math.log10(medianOf(e, question(kind)))),
  );
  const decades = { from: Math.floor(Math.min(...powers)), to: Math.max(...powers) };

  const panelHeight = PANEL_HEADING + engines.length * LINE + PANEL_FOOT;
  const panels = kinds.map((kind, at) => {
    const column = at % COLUMNS;
    const row = Math.floor(at / COLUMNS);
    const corner = `${NAMES_WIDTH + column * PANEL_WIDTH} ${TOP + row * panelHeight}`;
    const parts = [...panel(kind, engines, decades), ...(column === 0 ? names(engines) : [])];
    return [`<g transform="translate(${corner})">`, ...parts, '</g>'].join('\n');
  });

  const title = `Median time to find text in ${whole(rows)} rows (${mebibytes(textBytes)})`;
  const width = NAMES_WIDTH + COLUMNS * PANEL_WIDTH;
  const height = TOP + Math.ceil(kinds.length / COLUMNS) * panelHeight;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="${INK}">`,
    `<title>${escapeXml(title)}</title>`,
    text(4, 20, title, 'font-size="16" font-weight="bold"'),
    text(4, 39, `Shorter is faster, on a logarithmic scale. ${machine}.`),
    ...panels,
    '</svg>\n',
  ].join('\n');
}

function panel(kind: string, engines: readonly EngineFigures[], { from, to }: Decades): string[] {
  const xOf = (ms: number): number =>
    Math.round((AXIS_WIDTH * (Math.log10(ms) - from)) / (to - from));
  const bottom = PANEL_HEADING + engines.length * LINE;
  const ticks = Array.from({ length: Math.floor(to) - from + 1 }, (_, at) => 10 ** (from + at));
  return [
    text(0, PANEL_HEADING - 10, TITLES[kind] ?? kind, 'font-size="13" font-weight="bold"'),
    ...ticks.flatMap((ms) => [
      `<path d="M${xOf(ms)} ${PANEL_HEADING}V${bottom}" stroke="${INK}" stroke-opacity="0.2"/>`,
      text(
        xOf(ms),
        bottom + 13,
        ms < 1000 ? `${ms} ms` : `${ms / 1000} s`,
        'font-size="10" text-anchor="middle"',
      ),
    ]),
    ...engines.flatMap((engine, at) => {
      const ms = medianOf(engine, question(kind));
      const x = xOf(ms);
      const y = middleOf(at);
      const colour = at === 0 ? ACCENT : INK;
      return [
        `<path d="M0 ${y}H${x}" stroke="${colour}" stroke-width="2" stroke-opacity="0.6"/>`,
        `<circle cx="${x}" cy="${y}" r="4" fill="${colour}"/>`,
        text(x + 8, y + 4, duration(ms), emphasis(at)),
      ];
    }),
  ];
}

function names(engines: readonly EngineFigures[]): string[] {
  return engines.map(({ name }, at) =>
    text(-12, middleOf(at) + 4, name, `text-anchor="end" ${emphasis(at)}`),
  );
}

function middleOf(line: number): number {
  return PANEL_HEADING + Math.floor((line + 0.5) * LINE);
}

function emphasis(line: number): string {
  return line === 0 ? `fill="${ACCENT}" font-weight="bold"` : '';
}

function text(x: number, y: number, content: string, attributes = ''): string {
  return `<text ${`x="${x}" y="${y}" ${attributes}`.trim()}>${escapeXml(content)}</text>`;
}

function escapeXml(content: string): string {
  return content.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
