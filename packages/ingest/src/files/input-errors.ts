import { LakegrepError } from '@lakegrep/core';

/** A file ends in the middle of something, as one does that is still being written. */
export class EndsEarly extends LakegrepError {}

export function ambiguous(cause: string, flags: string): LakegrepError {
  return new LakegrepError('LOAD_AMBIGUOUS_INPUT', `${cause}. Nothing was loaded. Give ${flags}.`);
}
