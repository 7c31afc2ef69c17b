// What a bare `npm start` shows: a sample table made, indexed and searched with the real command.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { writeWorkload } from './data/workload.js';

const ROWS = 1_000_000;

const [cli = '', folder = ''] = process.argv.slice(2);
const command = relative('.', cli);
const inFolder = (name: string): string => relative('.', join(folder, name));
const source = inFolder('logs.jsonl');
const table = inFolder('logs');
const needleFile = inFolder('needle');

/** Shows a command and runs it. With --stats, gives the line that this flag adds. */
function lakegrep(...args: string[]): string {
  console.log(`\n$ ${command} ${args.join(' ')}`);
  const errors = args.includes('--stats') ? 'pipe' : 'inherit';
  const { status, stderr } = spawnSync(process.execPath, [cli, ...args], {
    stdio: ['ignore', 'inherit', errors],
  });
  const said = errors === 'pipe' ? stderr.toString().trim() : '';
  if (said) console.log(said);
  if (status !== 0) process.exit(status ?? 2);
  return said.slice(said.lastIndexOf('\n') + 1);
}

// The needle is written last, so a run that was cut short starts again.
if (!existsSync(needleFile) || !existsSync(table)) {
  console.log(`Making ${ROWS.toLocaleString('en')} sample log lines…`);
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  const patterns = await writeWorkload(source, ROWS, 1);
  lakegrep('load', source, '--into', table);
  await rm(source);
  await writeFile(needleFile, patterns.uuid?.[7] ?? '');
}
lakegrep('index', 'create', 'log_idx', table, '--column', 'message', '--if-not-exists');

const needle = await readFile(needleFile, 'utf8');
const flags = [
  '--column',
  'message',
  '--select',
  'ts,host,message',
  '--format',
  'table',
  '--stats',
];
const stats = JSON.parse(lakegrep('search', needle, table, ...flags)) as Record<
  'blocks_total' | 'blocks_read',
  number
>;
const skipped = stats.blocks_total - stats.blocks_read;
const share = ((100 * skipped) / stats.blocks_total).toFixed(1);
console.log(`\nThe index skipped ${skipped} of ${stats.blocks_total} blocks (${share}%).`);
console.log(`Try: ${command} search -i 'connection refused' ${table} --limit 5`);
