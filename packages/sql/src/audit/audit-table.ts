// The table `system.access.audit`.
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { ADMIN, EVENT_FILE } from '@lakegrep/catalog/internal';
import type { DataType, Field } from '@lakegrep/core';
import { DAY_MS } from '@lakegrep/core/internal';
import { DeltaLog, Transaction } from '@lakegrep/delta-log/internal';
import type { Workspace } from '../workspace.js';

export const SYSTEM = 'system';

const TEXT: DataType = { kind: 'string' };
const fields = (types: Record<string, DataType>): Field[] =>
  Object.entries(types).map(([name, type]) => ({ name, type, nullable: true }));

const COLUMNS = fields({
  event_time: { kind: 'timestamp' },
  event_date: { kind: 'date' },
  event_id: TEXT,
  service_name: TEXT,
  action_name: TEXT,
  user_identity: { kind: 'struct', fields: fields({ email: TEXT }) },
  source_ip_address: TEXT,
  user_agent: TEXT,
  request_params: { kind: 'map', key: TEXT, value: TEXT, valueContainsNull: true },
  response: {
    kind: 'struct',
    fields: fields({ status_code: { kind: 'integer' }, error_message: TEXT }),
  },
  share_name: TEXT,
  recipient_name: TEXT,
  table_name: TEXT,
  bytes_read: { kind: 'long' },
});

/** It gets its name when that is first used, so a catalog of the user's own can still be called so. Gives whether it did. */
export function nameAuditTable({ catalog }: Workspace): boolean {
  const { objects } = catalog;
  return catalog.transaction(() => {
    if (objects.child(objects.root(), SYSTEM)) return false;
    const system = objects.create(objects.root(), {
      kind: 'catalog',
      name: SYSTEM,
      owner: ADMIN,
      details: { isSystem: true },
    });
    const schema = objects.create(system, {
      kind: 'schema',
      name: 'access',
      owner: ADMIN,
      details: {},
    });
    const details = { format: 'audit', location: '', isManaged: false } as const;
    objects.create(schema, { kind: 'table', name: 'audit', owner: ADMIN, details });
    return true;
  });
}

/** Brings the table up to date. The loader takes each event once, whenever it is killed. */
export async function loadAuditEvents(workspace: Workspace): Promise<void> {
  const { store } = workspace;
  const { audit, leases, clock } = workspace.catalog;
  const lease = await leases.take(['audit']);
  try {
    const tx = await Transaction.begin(store, new DeltaLog(audit.table), { listsFiles: false });
    if (!tx.base) {
      tx.define({ fields: COLUMNS });
      await tx.commit({ name: 'CREATE TABLE' });
    }
    audit.recordOrphans();
    const names = (await readdir(audit.events).catch(() => [])).filter((name) =>
      EVENT_FILE.test(name),
    );
    if (names.length === 0) return;
    const { load } = await import('@lakegrep/ingest');
    const options = {
      into: audit.table,
      store,
      format: 'json',
      multiLine: false,
      mergeSchema: false,
      pattern: '*.v1.jsonl',
    } as const;
    await load([audit.events], { ...options, onWarning: (warning) => workspace.warn(warning) });
    // Nothing appends to a day's file once the next day is over too.
    for (const name of names)
      if (Date.parse(name.slice(0, 10)) < clock() - 2 * DAY_MS) await rm(join(audit.events, name));
  } finally {
    lease.release();
  }
}
