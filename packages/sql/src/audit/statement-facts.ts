import { type AuditEvent, pathOf } from '@lakegrep/catalog/internal';
import type { Compilation } from '../compile/compilation.js';

/** A statement's audit event, without how it ended. */
export type StatementFacts = Omit<AuditEvent, 'status' | 'error'>;

/** `start` is the words that the statement is known by. The values of its parameters are not recorded. */
export function statementFacts(
  { workspace, scans, audited }: Compilation,
  start: string,
  text: string,
): StatementFacts {
  const tables = new Set(
    scans.flatMap(({ table: { object } }) => (object ? pathOf(object).join('.') : [])),
  );
  return {
    service: 'sql',
    action: start.toLowerCase().replace(/ (.)/g, (_, letter: string) => letter.toUpperCase()),
    user: workspace.user,
    parameters: { statement: text, table_name: [...tables].join() || undefined, ...audited },
  };
}
