import { counted, present } from '@lakegrep/core/internal';
import { restore as restoreTo } from '@lakegrep/delta-log/internal';
import { changeTable } from '../changes/writing.js';
import { topLevel } from '../compile/scope.js';
import { pointInTime } from '../compile/tables.js';
import { parseAsOf } from '../syntax/from.js';
import type { Grammars } from './statement.js';

export const restore: Grammars = {
  'RESTORE TABLE|RESTORE'(cursor) {
    const name = cursor.name('a table');
    cursor.accept('TO');
    const asOf = parseAsOf(cursor);
    if (!asOf) throw cursor.error('VERSION AS OF or TIMESTAMP AS OF');
    return (run) =>
      changeTable(run, name, async ({ tx, compilation, namespace, label }) => {
        const when = await pointInTime(topLevel(compilation, namespace), { asOf });
        const version = await restoreTo(tx, present(when));
        const { adds, removes } = tx.changes;
        const files = `${counted(adds.length, 'file')} put back and ${counted(removes.length, 'file')} taken out`;
        return { message: `Restored ${label} to version ${version}, with ${files}.` };
      });
  },
};
