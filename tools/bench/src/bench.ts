// What `npm run bench` runs. It exits with 1 if a part fails, as on a wrong answer, or does not show that a target holds.
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { referenceLogs } from './data/logs.js';
import { type Options, parseOptions, REFERENCE_ROWS, USAGE } from './options.js';
import { lookups } from './parts/lookups.js';
import type { Part } from './parts/part.js';
import { PARTS } from './parts/registry.js';
import { chart } from './report/chart.js';
import { forgetResult, readResult, report, saveResult } from './report/results.js';
import { duration } from './report/units.js';

const options = readOptions();
const { cache, rows, parts } = options;
const results = join(cache, `results-${rows}`);

await mkdir(cache, { recursive: true });
for (const part of parts) if (!(await passes(part))) process.exitCode = 1;
console.log(await report(results, parts.length > 0 ? parts : PARTS));
if (options.chart) await drawChart(options.chart);

function readOptions(): Options {
  try {
    const parsed = parseOptions(process.argv.slice(2));
    if (!parsed.help) return parsed;
    console.log(USAGE);
    return process.exit(0);
  } catch (error) {
    console.error(`${error instanceof Error ? error.message : String(error)}\n\n${USAGE}`);
    return process.exit(2);
  }
}

/** One part's failure does not stop the others, which may have taken long to get to. */
async function passes(part: Part): Promise<boolean> {
  console.error(`${part.name}…`);
  const start = performance.now();
  const scratch = await mkdtemp(join(cache, 'scratch-'));
  try {
    const figures = await part.measure({
      ...options,
      scratch,
      logs: () => referenceLogs(cache, rows),
    });
    await saveResult(results, part, figures);
    console.error(`  Done in ${duration(performance.now() - start)}.`);
    const targets = rows === REFERENCE_ROWS ? (part.targets?.(figures) ?? []) : [];
    return targets.every(({ verdict }) => verdict === 'holds');
  } catch (error) {
    console.error(`  The part ${part.name} FAILED.`, error);
    // An older result must not pass for this run's.
    await forgetResult(results, part);
    return false;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

async function drawChart(file: string): Promise<void> {
  const result = await readResult(results, lookups);
  if (result) return writeFile(file, chart(result.figures, result.machine));
  console.error('There is nothing to draw until the part lookups has run.');
  process.exitCode = 1;
}
