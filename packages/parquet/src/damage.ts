import { LakegrepError } from '@lakegrep/core';
import { blaming, reasonOf } from '@lakegrep/core/internal';
import { overLimit } from '@lakegrep/tokenizer-native/internal';

export function damaged(location: string, cause: unknown): LakegrepError {
  const detail = `${location} cannot be read as Parquet: ${reasonOf(cause)}. Restore the file, or remove it from the table.`;
  return overLimit(location, cause) ?? new LakegrepError('DATA_FILE_CORRUPT', detail, { cause });
}

export const decoding = blaming(damaged);

export function decoded<T>(location: string, result: Promise<T>): Promise<T> {
  return result.catch((error: unknown) => Promise.reject(damaged(location, error)));
}
