import type { SqlWork } from '@lakegrep/upkeep/internal';
import { rowDeleter } from './changes/expired-rows.js';
import { rowSorter } from './changes/ordered-rows.js';
import type { SessionState } from './session-state.js';

export function maintenanceWork(session: SessionState): SqlWork {
  return { sortRows: rowSorter(session), deleteRows: rowDeleter(session) };
}
