import { LakegrepError } from '@lakegrep/core';

/** A file ends unexpectedly, as it would if it were still being written. */
export class EndsEarly extends LakegrepError {}

export function ambiguous(cause: string, flags: string): LakegrepError {
  return new LakegrepError('LOAD_AMBIGUOUS_INPUT', `${cause}. Nothing was loaded. Use ${flags}.`);
}

/** The same error, for a search: the readers' messages say what became of a load. */
export function withoutLoad(cause: LakegrepError): LakegrepError {
  return new LakegrepError(cause.code, cause.detail.replace(' Nothing was loaded.', ''), { cause });
}
