import { LakegrepError } from '@lakegrep/core';
import { blaming, reasonOf } from '@lakegrep/core/internal';

export function corruptLog(location: string, cause: unknown): LakegrepError {
  const detail = `${location} is damaged: ${reasonOf(cause)}. Restore it from a copy, or read an earlier version.`;
  return new LakegrepError('DELTA_LOG_CORRUPT', detail, { cause });
}

/**
 * Runs a parser, and reports its errors as a damaged log. An error that already has a code keeps
 * it.
 */
export const parsing = blaming((location, error) =>
  error instanceof LakegrepError ? error : corruptLog(location, error),
);
