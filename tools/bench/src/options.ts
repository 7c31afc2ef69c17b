import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { PEERS } from './engines/registry.js';
import { text as textPart } from './parts/other-tables.js';
import type { Part } from './parts/part.js';
import { PARTS } from './parts/registry.js';
import type { BenchSettings } from './settings.js';

/** The targets are stated for this size. */
export const REFERENCE_ROWS = 10_000_000;
const LEAST_ROWS = 100_000;
const README_CHART = fileURLToPath(new URL('../../../docs/benchmark.svg', import.meta.url));

export interface Options extends BenchSettings {
  readonly parts: readonly Part[];
}

const names = (parts: readonly Part[]): string => parts.map(({ name }) => name).join(', ');

export const USAGE = `npm run bench -- [FLAG]...

  --only A,B      Run only these parts
  --all           Run the slow parts too
  --text FOLDER   Run every engine on the text files in a folder
  --rows N        The size of the table. Targets are enforced only at ${REFERENCE_ROWS}
  --peers A,B     Run only these beside lakegrep, or none
  --rebuild       Load and index again for the peers, whose builds are otherwise kept
  --report        Run nothing, and print the latest result of every part
  --chart [FILE]  Draw the latest lookups, by default into docs/benchmark.svg

Parts:      ${names(PARTS.filter(({ isSlow }) => !isSlow))}
Slow parts: ${names(PARTS.filter(({ isSlow }) => isSlow))}
Peers:      ${PEERS.map(({ id }) => id).join(', ')}`;

/** Throws a sentence for the user. The first argument is the folder for tables and results. */
export function parseOptions(args: readonly string[]): Options {
  const isBare = (at: number): boolean => args[at + 1]?.startsWith('--') ?? true;
  const { values, positionals } = parseArgs({
    args: args.map((arg, at) =>
      arg === '--chart' && isBare(at) ? `--chart=${README_CHART}` : arg,
    ),
    allowPositionals: true,
    options: {
      only: { type: 'string' },
      all: { type: 'boolean', default: false },
      text: { type: 'string' },
      rows: { type: 'string', default: String(REFERENCE_ROWS) },
      peers: { type: 'string' },
      rebuild: { type: 'boolean', default: false },
      report: { type: 'boolean', default: false },
      chart: { type: 'string' },
      help: { type: 'boolean', default: false },
    },
  });
  const { only, all, rebuild, report, chart, help } = values;
  const [cache, stray] = positionals;
  if (cache === undefined) throw new Error('Start this with npm run bench.');
  if (stray !== undefined) throw new Error(`${stray} belongs to no flag.`);
  const rows = Number(values.rows);
  if (!Number.isInteger(rows) || rows < LEAST_ROWS) {
    throw new Error(`--rows takes a whole number of ${LEAST_ROWS} or more.`);
  }
  const text = values.text === undefined ? undefined : resolve(values.text);
  if (text && !statSync(text, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`${text} is not a folder.`);
  }

  const named = only === undefined ? undefined : pick(PARTS, only, ({ name }) => name);
  if (named?.includes(textPart) && !text) throw new Error('The part text needs --text FOLDER.');
  const runs = (part: Part): boolean => {
    if (part === textPart) return text !== undefined;
    return named?.includes(part) ?? (all || (!text && !part.isSlow));
  };
  const parts = report ? [] : PARTS.filter(runs);
  const peers = values.peers === undefined ? PEERS : pick(PEERS, values.peers, ({ id }) => id);
  return { cache: resolve(cache), rows, parts, peers, rebuild, text, chart, help };
}

function pick<T>(items: readonly T[], list: string, nameOf: (item: T) => string): T[] {
  const wanted = list === 'none' ? [] : list.split(',');
  const unknown = wanted.find((name) => !items.map(nameOf).includes(name));
  if (unknown !== undefined) throw new Error(`There is no "${unknown}" to run.`);
  return items.filter((item) => wanted.includes(nameOf(item)));
}
