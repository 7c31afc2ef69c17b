import { counted } from '@lakegrep/core/internal';
import { changeTable } from '../changes/writing.js';
import type { Cursor } from '../syntax/cursor.js';
import { parseTableOrPath } from './clauses.js';
import { listing } from './listing.js';
import type { Grammars } from './statement.js';

const HOUR_MS = 3_600_000;

export const vacuum: Grammars = {
  VACUUM(cursor) {
    const name = parseTableOrPath(cursor);
    cursor.refuse('LITE', 'USING INVENTORY');
    cursor.accept('FULL');
    const retainMs = cursor.accept('RETAIN') ? parseHours(cursor) * HOUR_MS : undefined;
    const isDryRun = cursor.accept('DRY RUN');
    return (run) =>
      changeTable(run, name, async ({ tx, context, session, table }) => {
        const isUnguarded =
          session.settings.get('retentionDurationCheck.enabled')?.toLowerCase() === 'false';
        const indexFolder = context.indexes.location;
        const paths = await tx.vacuum({ retainMs, isUnguarded, isDryRun, indexFolder });
        if (isDryRun)
          return listing(
            { path: 'string' },
            paths.map((path) => [path]),
          );
        return {
          message: `Deleted ${counted(paths.length, 'file')} that ${table.label} no longer needs.`,
        };
      });
  },
};

function parseHours(cursor: Cursor): number {
  const hours = cursor.token.kind === 'number' ? Number(cursor.token.text) : NaN;
  if (!Number.isFinite(hours)) throw cursor.error('a number of hours');
  cursor.next();
  cursor.expect('HOURS');
  return hours;
}
