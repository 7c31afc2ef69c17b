// npm run bench [-- --rows N]. It exits with 1 if an answer is wrong or a target is missed.
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { version } from '@duckdb/node-api';
import { openTable } from '@lakegrep/query';
import { DuckDbEngine } from './duckdb-engine.js';
import { LakegrepEngine } from './lakegrep-engine.js';
import { type ClassFigures, measureBuild, measureClass } from './measure.js';
import { referenceTable } from './reference-table.js';
import { mebibytes, report, targetsOf } from './report.js';

/** The targets are stated for this size. */
const REFERENCE_ROWS = 10_000_000;
const WARM_UP_LOOKUPS = 100;

const { values, positionals } = parseArgs({
  options: { rows: { type: 'string', default: String(REFERENCE_ROWS) } },
  allowPositionals: true,
});
const rows = Number(values.rows);
if (!Number.isInteger(rows) || rows < 1000) {
  console.error('--rows takes a whole number of 1000 or more.');
  process.exit(2);
}

const { location, files, patterns } = await referenceTable(positionals[0] ?? '', rows);
const table = await openTable(location);
const [ours, duckdb] = [new LakegrepEngine(table), await DuckDbEngine.open(files)];
const textBytes = await duckdb.textBytes();

console.error('Building the index…');
const build = await measureBuild(table, location);

// Warm means: code compiled, and footers and files cached. No timed pattern is among these.
const timedPatterns = new Set(Object.values(patterns).flat());
const others = await duckdb.sampleUuids(WARM_UP_LOOKUPS);
for (const pattern of others) if (!timedPatterns.has(pattern)) await ours.rows(pattern);

const classes: ClassFigures[] = [];
for (const [name, members] of Object.entries(patterns)) {
  console.error(`Searching: ${name}…`);
  classes.push(await measureClass(name, members, ours, duckdb));
}

const figures = { textBytes, build, classes };
console.log(
  `\n${rows.toLocaleString('en')} rows, with ${mebibytes(textBytes)} of text in message.`,
);
console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model ?? 'a CPU'}, Node.js ${process.version}, DuckDB ${version()}.`,
);
console.log(`Times are medians. Every answer agrees with DuckDB's.\n\n${report(figures)}`);
if (rows === REFERENCE_ROWS && targetsOf(figures).some(({ holds }) => !holds)) process.exitCode = 1;
