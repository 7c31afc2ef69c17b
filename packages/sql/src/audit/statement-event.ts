import { type AuditEvent, pathOf } from '@lakegrep/catalog/internal';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import type { Compilation } from '../compile/compilation.js';

/** `start` is the words that the statement is known by. The values of its parameters are not recorded. */
export function statementEvent(
  { workspace, scans, audited }: Compilation,
  start: string,
  text: string,
  failure?: { readonly error: unknown },
): AuditEvent {
  const tables = new Set(
    scans.flatMap(({ table: { object } }) => (object ? pathOf(object).join('.') : [])),
  );
  const code = failure?.error instanceof LakegrepError ? failure.error.code : undefined;
  const status =
    code === 'INSUFFICIENT_PERMISSIONS' ? 403 : code?.endsWith('NOT_FOUND') ? 404 : 400;
  return {
    service: 'sql',
    action: start.toLowerCase().replace(/ (.)/g, (_, letter: string) => letter.toUpperCase()),
    user: workspace.user,
    parameters: { statement: text, table_name: [...tables].join() || undefined, ...audited },
    status: failure ? status : 200,
    error: failure && `${code ? `[${code}] ` : ''}${reasonOf(failure.error)}`,
  };
}
