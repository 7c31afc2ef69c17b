import { existsSync } from 'node:fs';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { startDeltalake } from '@lakegrep/peers';
import { type Patterns, writeWorkload } from './workload.js';

export interface ReferenceTable {
  readonly location: string;
  /** Its data files, as deltalake lists them. */
  readonly files: readonly string[];
  readonly patterns: Patterns;
}

export const SEED = 1;

/** The reference workload as deltalake writes it. It is made once and kept in `cache`. */
export async function referenceTable(cache: string, rows: number): Promise<ReferenceTable> {
  const folder = join(cache, `logs-${rows}`);
  const location = join(folder, 'table');
  const patternsFile = join(folder, 'patterns.json');
  const deltalake = startDeltalake();
  try {
    if (!existsSync(patternsFile)) {
      console.error(`Writing ${rows.toLocaleString('en')} rows with deltalake…`);
      await rm(folder, { recursive: true, force: true });
      await mkdir(folder, { recursive: true });
      const source = join(folder, 'logs.jsonl');
      const patterns = await writeWorkload(source, rows, SEED);
      await deltalake.call('write_logs', { table: location, source });
      await rm(source);
      await writeFile(patternsFile, JSON.stringify(patterns));
    }
    const files = (await deltalake.call('files', { table: location })) as string[];
    return {
      location,
      files,
      patterns: JSON.parse(await readFile(patternsFile, 'utf8')) as Patterns,
    };
  } finally {
    await deltalake.stop();
  }
}
