// Keeps one file that cannot be read from stopping a load.

import { isUtf8 } from 'node:buffer';
import { LakegrepError } from '@lakegrep/core';
import { hasCode } from '@lakegrep/core/internal';
import { failureOf } from '../outcomes.js';
import { readChunk, surveyPlan } from '../reading.js';
import { EndsEarly, withoutLoad } from './input-errors.js';
import type { FilePiece } from './pieces.js';
import type { Position } from './position.js';
import type { SourceFile } from './source-file.js';

const FAULTS_OF_A_FILE = [
  'LOAD_UNSUPPORTED_INPUT',
  'LOAD_BAD_ENCODING',
  'LOAD_AMBIGUOUS_INPUT',
  'DATA_FILE_CORRUPT',
  'PERMISSION_DENIED',
] as const;

export class BadFiles {
  /** The stamp of each file that gives no more records until it changes, by location. */
  readonly #stamps = new Map<string, string>();
  readonly #told = new Set<string>();

  constructor(
    readonly areSkipped: boolean,
    private readonly warn: (warning: LakegrepError) => void,
  ) {}

  has({ location, stamp }: SourceFile): boolean {
    return this.#stamps.get(location) === stamp;
  }

  /** A stream cannot be resumed, so it is loaded whole or not at all. */
  mayPass(file: SourceFile, error: unknown): error is LakegrepError {
    return this.areSkipped && file.key !== undefined && hasCode(error, ...FAULTS_OF_A_FILE);
  }

  skip(file: SourceFile, error: LakegrepError): void {
    // The advice for a damaged Parquet file is meant for a table's own.
    const cause = withoutLoad(error).detail.replace(/ [^.]*remove it from the table[^.]*\./, '');
    // A change of permissions leaves the stamp as it is.
    if (error.code !== 'PERMISSION_DENIED') this.#stamps.set(file.location, file.stamp);
    this.#tell(error.code, `${cause} The file is skipped, and a later load tries it again.`);
  }

  /** Reports a file whose records before `line` are sound, and have been given. */
  stopAt(line: number, error: LakegrepError): void {
    // Its advice to pipe the file in would load those records twice.
    const cause =
      error instanceof EndsEarly
        ? error.detail.replace(/ Nothing was loaded.*/, '')
        : withoutLoad(error).detail;
    this.#tell(
      error.code,
      `${cause} The file is loaded up to line ${line}, where a later load tries it again.`,
    );
  }

  #tell(code: LakegrepError['code'], detail: string): void {
    if (!this.#told.has(detail)) this.warn(new LakegrepError(code, detail));
    this.#told.add(detail);
  }
}

/** Throws what parsing the piece would throw for its encoding, while the rest of the load can still go on. */
export async function checkEncodingOf(
  { name }: SourceFile,
  { bytes, format: cutBy, kind }: FilePiece,
  position: Position,
): Promise<void> {
  if (cutBy.isKnownUtf8 || isUtf8(bytes)) return;
  const firstLine = position.line;
  const format = kind === 'overlong' ? { framing: { kind } } : position.formatIn(cutBy);
  const chunk = {
    bytes,
    format,
    firstLine,
    place: (line: number) => `${name}, line ${firstLine + line}`,
  };
  const { failure } = await readChunk(chunk, surveyPlan());
  if (failure?.kind === 'encoding') throw failureOf(chunk, failure);
}
