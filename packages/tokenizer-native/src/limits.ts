import { LakegrepError } from '@lakegrep/core';

import { reasonOf } from '@lakegrep/core/internal';

/**
 * If a native call failed because its input was valid but too large, returns a description of the
 * limit.
 */
export function limitPassed(error: unknown): string | undefined {
  return /over a limit: (.*)/.exec(reasonOf(error))?.[1];
}

/**
 * Returns the error for a file that exceeds one of the addon's limits, or undefined if `cause` is
 * another error.
 */
export function overLimit(location: string, cause: unknown): LakegrepError | undefined {
  const limit = limitPassed(cause);
  if (!limit) return undefined;
  const detail = `${location} cannot be read because ${limit}. Rewrite it within that limit.`;
  return new LakegrepError('LIMIT_EXCEEDED', detail, { cause });
}
