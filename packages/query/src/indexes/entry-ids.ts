import type { DataFile, Field } from '@lakegrep/core';
import { type NameMatch, stillMatch } from '@lakegrep/core/internal';
import type { Manifest } from '@lakegrep/index-format/internal';
import type { ParquetFile } from '@lakegrep/parquet/internal';
import type { TimedFile } from './build.js';

// A segment lists a file by its id, unless that would change with every rename. It then lists the
// bare id behind the label of a *reading*: a note of which stored names the indexed fields had.

/** The ids under which an index's entries for a file are true in a table of this schema. */
export type EntryIds = (file: DataFile) => string[];

export function entryIds({ readings = {} }: Manifest, schema: readonly Field[]): EntryIds {
  const valid = Object.entries(readings).filter(([, matches]) => stillMatch(matches, schema));
  return ({ id, bareId }) => [id, ...(bareId ? valid.map(([label]) => `${label}@${bareId}`) : [])];
}

/** The files of a segment that is being written. */
export class Entries {
  /** By id. */
  readonly times = new Map<string, number>();
  readonly readings: Record<string, NameMatch[]> = {};

  /** Gives the id under which the file is listed. */
  add(
    { file: { id, bareId }, time }: TimedFile,
    parquet: ParquetFile,
    fields: readonly Field[],
  ): string {
    const entry = bareId ? `${this.#label(parquet.nameMatches(fields))}@${bareId}` : id;
    this.times.set(entry, time);
    return entry;
  }

  #label(matches: NameMatch[]): string {
    // Not imported, since a search has no use for it and would wait for it to load.
    const { createHash } = process.getBuiltinModule('node:crypto');
    const label = createHash('sha256').update(JSON.stringify(matches)).digest('hex').slice(0, 16);
    this.readings[label] = matches;
    return label;
  }
}
