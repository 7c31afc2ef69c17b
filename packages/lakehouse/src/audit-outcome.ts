import type { AuditEvent } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';

export type AuditOutcome = Pick<AuditEvent, 'status' | 'error'>;

/** How the audit log records an error. `otherwise` is the status of one that has none of its own. */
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
