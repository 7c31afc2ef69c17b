import type { AuditEvent } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';

export type AuditOutcome = Pick<AuditEvent, 'status' | 'error'>;

/** Converts an error to an audit outcome. `otherwise` is the status for an error that maps to no other. */
export function failedWith(error: unknown, otherwise = 400): AuditOutcome {
  const code = error instanceof LakegrepError ? error.code : undefined;
  return {
    status: statusOf(code ?? '') ?? otherwise,
    error: `${code ? `[${code}] ` : ''}${reasonOf(error)}`,
  };
}

function statusOf(code: string): number | undefined {
  if (code === 'INSUFFICIENT_PERMISSIONS') return 403;
  if (code === 'QUERY_TIMED_OUT') return 504;
  return code.endsWith('NOT_FOUND') ? 404 : undefined;
}
