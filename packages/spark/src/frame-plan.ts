import type { SearchOptions } from '@lakegrep/query';
import { planSearch } from '@lakegrep/query/internal/cluster';
import type { TableContext } from '@lakegrep/query/internal/open';
import { jobFiles } from './job-files.js';
import { pack } from './parcel.js';

/** `lakegrep.py` checks this version, since a copy of that file can outlive its release. */
const PLAN_VERSION = 1;

/** Yields the plan from which `lakegrep.py` builds a DataFrame: a line of JSON, then a line for each task. */
export async function* framePlan(
  table: TableContext,
  pattern: string | readonly string[],
  options: SearchOptions,
): AsyncGenerator<string> {
  const { fields, tasks } = await planSearch(table, pattern, options);
  yield JSON.stringify({ version: PLAN_VERSION, fields, files: jobFiles() });
  for (const task of tasks) yield pack(task);
}
