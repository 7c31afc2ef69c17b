import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';

export function corruptLog(location: string, cause: unknown): LakegrepError {
  const detail = `${location} is damaged: ${reasonOf(cause)}. Restore it from a copy, or read an earlier version.`;
  return new LakegrepError('DELTA_LOG_CORRUPT', detail, { cause });
}

/** Runs a parser, and blames the file for whatever it throws that has no code yet. */
export function parsing<T>(location: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof LakegrepError ? error : corruptLog(location, error);
  }
}
