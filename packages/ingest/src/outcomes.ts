// What a load says of the records that it could not take as they are.
import { LakegrepError } from '@lakegrep/core';
import { counted } from '@lakegrep/core/internal';
import { MALFORMED, rescuedColumn } from './columns/columns.js';
import type { InputChunk } from './feed.js';
import type { LoadSettings } from './options.js';
import type { RecordCount, Fault } from './reading.js';

export class RecordTally {
  count = 0;
  first = '';

  add(chunk: InputChunk, { count, first }: RecordCount): void {
    this.count += count;
    if (first) this.first ||= described(chunk, first);
  }
}

function described({ place }: InputChunk, { line, reason }: Fault): string {
  const hint = reason.startsWith('a quote is not closed')
    ? ". If quotes are plain text, give --quote none, or if a backslash escapes them, --escape '\\'"
    : '';
  return `${place(line)}: ${reason}${hint}`;
}

const ADVICE: Readonly<Record<Fault['kind'], string>> = {
  encoding:
    "Name the file's encoding, as in --encoding windows-1252. With --encoding utf-8, such records count as malformed.",
  malformed: 'Mend it, or keep such records with --mode PERMISSIVE.',
  misfit: 'Mend it, or keep such values with --mode PERMISSIVE.',
  null: 'Mend it, or let the column be null.',
};

export function failureOf(chunk: InputChunk, fault: Fault): LakegrepError {
  const { kind } = fault;
  const detail = `${described(chunk, fault)}. Nothing was loaded. ${ADVICE[kind]}`;
  return new LakegrepError(kind === 'encoding' ? 'LOAD_BAD_ENCODING' : 'LOAD_BAD_RECORD', detail);
}

export function warningsOf(
  malformed: RecordTally,
  rescued: RecordTally,
  leftOut: ReadonlySet<string>,
  settings: LoadSettings,
): LakegrepError[] {
  const fate = settings.mode === 'DROPMALFORMED' ? 'Dropped' : `Kept in ${MALFORMED}:`;
  const details = [
    malformed.count > 0 &&
      `${fate} ${counted(malformed.count, 'malformed record')}. The first is at ${malformed.first}.`,
    rescued.count > 0 &&
      `Kept in ${rescuedColumn(settings)}: values of ${counted(rescued.count, 'row')} that do not fit the columns. The first is at ${rescued.first}.`,
    leftOut.size > 0 &&
      `Left out, for want of a column: ${[...leftOut].join(', ')}. To keep such keys, give --rescued-data-column _rescued_data.`,
  ];
  return details.flatMap((detail) => (detail ? new LakegrepError('LOAD_BAD_RECORD', detail) : []));
}
