// The catalog `system`, with the table `system.access.audit`.
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { catalogOf, EVENT_FILE } from '@lakegrep/catalog/internal';
import type { DataType, Field } from '@lakegrep/core';
import { DAY_MS } from '@lakegrep/core/internal';
import { defaultFormat } from '@lakegrep/query/internal/open';
import type { ProviderHost, ProviderKind } from './provider-kind.js';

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

/** The catalog is created only when its name is first used, so a user's own catalog can have that name. */
export const system: ProviderKind = {
  declare: (_, name) => (name === 'system' ? { isSystem: true } : undefined),

  providerOf(host, object) {
    if (!catalogOf(object)?.details.isSystem) return undefined;
    return {
      listTables: () => Promise.resolve([{ schema: 'access', name: 'audit' }]),
      async locate() {
        await loadAuditEvents(host);
        return { location: host.catalog.audit.table };
      },
    };
  },

  detailsOf: () => ({ format: 'audit', location: '', isManaged: false }),
};

/**
 * Loads new events into the audit table. Each event is loaded exactly once, even if the process is
 * killed.
 */
async function loadAuditEvents(host: ProviderHost): Promise<void> {
  const { store } = host;
  const { audit, leases, clock } = host.catalog;
  const lease = await leases.take(['audit']);
  try {
    const tx = await defaultFormat().at(audit.table).writer.begin(store, { listsFiles: false });
    if (!tx.outline) {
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
    await load([audit.events], { ...options, onWarning: (warning) => host.warn(warning) });
    // A day's file can be deleted once the next day is over too, since nothing appends to it then.
    for (const name of names)
      if (Date.parse(name.slice(0, 10)) < clock() - 2 * DAY_MS) await rm(join(audit.events, name));
  } finally {
    lease.release();
  }
}
