import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

const root = process.env.LAKEGREP_CORPUS;

/** Whether the public corpus is here. If it is named and is missing, tests fail and are not skipped. */
export const hasCorpus = Boolean(root);

export const corpusPath = (path) => resolve(root, path);

export function corpusEntries(kind) {
  if (!hasCorpus) {
    console.warn(`Skipped the ${kind} corpus: LAKEGREP_CORPUS is not set.`);
    return [];
  }
  return JSON.parse(readFileSync(corpusPath('MANIFEST.json'))).filter(
    (entry) => entry.kind === kind,
  );
}
