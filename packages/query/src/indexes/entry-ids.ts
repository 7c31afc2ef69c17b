import type { DataFile, Field } from '@lakegrep/core';
import { type NameMatch, stillMatch } from '@lakegrep/core/internal/search';
import type { Manifest } from '@lakegrep/index-format/internal';
import type { ParquetFile } from '@lakegrep/parquet/internal';
import type { TimedFile } from './build.js';

// A segment lists a file by its id, unless every column rename would change that id. The segment
// then lists `label@bareId`, where the label names a *reading*: a record of the indexed fields'
// stored names.

/** Returns the ids under which a file's index entries are valid for the table's current schema. */
export type EntryIds = (file: DataFile) => string[];

export function entryIds({ readings = {} }: Manifest, schema: readonly Field[]): EntryIds {
  const valid = Object.entries(readings).filter(([, matches]) => stillMatch(matches, schema));
  return ({ id, bareId }) => [id, ...(bareId ? valid.map(([label]) => `${label}@${bareId}`) : [])];
}

/** The files of a segment that is being written. */
export class Entries {
  /** Each file's time, keyed by its id. */
  readonly times = new Map<string, number>();
  readonly readings: Record<string, NameMatch[]> = {};

  /** Adds a file, and returns the id under which it is listed. */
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
    // Loaded lazily, since a search does not need the module and would wait for it to load.
    const { createHash } = process.getBuiltinModule('node:crypto');
    const label = createHash('sha256').update(JSON.stringify(matches)).digest('hex').slice(0, 16);
    this.readings[label] = matches;
    return label;
  }
}
