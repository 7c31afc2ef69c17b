import { LakegrepError } from '@lakegrep/core';
import { blaming, reasonOf } from '@lakegrep/core/internal';
import { overLimit } from '@lakegrep/tokenizer-native/internal';

export function damaged(location: string, cause: unknown): LakegrepError {
  const detail = `${location} cannot be read as Parquet: ${reasonOf(cause)}. Restore the file, or remove it from the table.`;
  return (
    overLimit(location, cause) ??
    outgrown(cause) ??
    new LakegrepError('DATA_FILE_CORRUPT', detail, { cause })
  );
}

/** The error for a valid file with a value that does not fit its column's `shownAs` type. */
function outgrown(cause: unknown): LakegrepError | undefined {
  const column = /^outgrown: (.*)/s.exec(reasonOf(cause))?.[1];
  if (column === undefined) return undefined;
  const detail = `Column ${column} changed its type while the table was being followed, and the old type cannot hold a new value. Start again, or follow it as jsonl.`;
  return new LakegrepError('CONCURRENT_MODIFICATION', detail, { cause });
}

export const decoding = blaming(damaged);

export function decoded<T>(location: string, result: Promise<T>): Promise<T> {
  return result.catch((error: unknown) => Promise.reject(damaged(location, error)));
}
