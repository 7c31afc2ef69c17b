import { limitOf, type RowDeleter } from '@lakegrep/upkeep/internal';
import type { SessionState } from '../session-state.js';
import { deleteWhere } from '../statements/delete.js';
import { newRun } from '../statements/statement.js';
import { literal } from '../syntax/literals.js';
import { call } from '../syntax/phrases.js';
import { typeOfField } from '../types/sql-type.js';
import { RowChanges } from './row-changes.js';

/** Deletes as DELETE does, so deletion vectors, row ids and the change data feed all hold. */
export function rowDeleter(session: SessionState): RowDeleter {
  return async (change, expiry) => {
    const changing = { ...newRun(session, change.options, change.caller), ...change };
    const { field } = expiry;
    const at = { source: '', offset: 0 };
    const limit = literal(typeOfField(field), String(limitOf(expiry)), at);
    const changes = new RowChanges(changing);
    await deleteWhere(
      changing,
      changes,
      call('<', [{ kind: 'name', parts: [field.name], at }, limit], at),
    );
    return (await changes.finish()).deleted;
  };
}
