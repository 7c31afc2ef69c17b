import { writeFileSync } from 'node:fs';
import { openTable } from '@lakegrep/query';
import { jsonLinesOf, useScratch } from '@lakegrep/test-kit';
import { load } from '../src/index.js';

export const scratch = useScratch();

export function fileOf(content, name = 'input') {
  const path = scratch(name);
  writeFileSync(path, content);
  return path;
}

/** The table's rows as JSON text, in which every digit shows. */
export async function linesIn(table) {
  return jsonLinesOf((await openTable(table)).cat());
}

/** Loads one file into a new table, and gives its rows as JSON text. */
export async function loaded(content, name, options) {
  const into = scratch();
  await load([fileOf(content, name)], { into, ...options });
  return linesIn(into);
}
