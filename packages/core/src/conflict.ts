import { type ErrorCode, LakegrepError } from './errors.js';

/** The error for a commit that lost to another writer. `what` is what that writer did. */
export function conflict(code: ErrorCode, table: string, what: string): LakegrepError {
  const detail = `Nothing was changed in ${table}: another writer ${what} in the meantime. Try again.`;
  return new LakegrepError(code, detail);
}

export function isConflict(error: unknown): boolean {
  const codes = /^(DELTA_CONCURRENT_|DELTA_(METADATA|PROTOCOL)_CHANGED|CONCURRENT_MODIFICATION)/;
  return error instanceof LakegrepError && codes.test(error.code);
}
