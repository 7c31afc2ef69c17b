import { LakegrepError } from '@lakegrep/core';

/** A file ends unexpectedly, as it would if it were still being written. */
export class EndsEarly extends LakegrepError {}

export function ambiguous(cause: string, flags: string): LakegrepError {
  return new LakegrepError('LOAD_AMBIGUOUS_INPUT', `${cause}. Nothing was loaded. Use ${flags}.`);
}
