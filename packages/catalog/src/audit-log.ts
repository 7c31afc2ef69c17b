import { appendFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';
import { withoutSecrets } from './secrets.js';

/** The number is the version of the events' format. */
export const EVENT_FILE = /^\d{4}-\d\d-\d\d\.v1\.jsonl$/;
const MAX_TEXT = 4000;

export interface AuditEvent {
  readonly service: 'sql' | 'api' | 'deltaSharing';
  readonly action: string;
  readonly user?: string;
  readonly address?: string;
  readonly userAgent?: string;
  readonly parameters: Readonly<Record<string, string | undefined>>;
  readonly status: number;
  readonly error?: string;
  readonly bytes?: number;
}

/**
 * Events are appended to a file for each day, which takes no lock and outlasts a kill. They are loaded
 * into `table` when that is next read.
 */
export class AuditLog {
  readonly events: string;
  readonly table: string;

  constructor(
    folder: string,
    private readonly clock: () => number,
  ) {
    [this.events, this.table] = [join(folder, 'events'), join(folder, 'table')];
  }

  record(event: AuditEvent): void {
    const [time, { parameters }] = [new Date(this.clock()).toISOString(), event];
    const row = {
      event_time: time,
      event_date: time.slice(0, 10),
      event_id: crypto.randomUUID(),
      service_name: event.service,
      action_name: event.action,
      user_identity: { email: event.user },
      source_ip_address: event.address,
      user_agent: event.userAgent,
      request_params: parameters,
      response: { status_code: event.status, error_message: event.error },
      share_name: parameters.share_name,
      recipient_name: parameters.recipient_name,
      table_name: parameters.table_name,
      bytes_read: event.bytes,
    };
    const cut = (_: string, value: unknown): unknown =>
      typeof value === 'string' ? withoutSecrets(value).slice(0, MAX_TEXT).toWellFormed() : value;
    const append = (): void =>
      appendFileSync(
        join(this.events, `${row.event_date}.v1.jsonl`),
        `${JSON.stringify(row, cut)}\n`,
      );
    try {
      append();
    } catch {
      this.#create(append);
    }
  }

  #create(append: () => void): void {
    try {
      mkdirSync(this.events, { recursive: true, mode: 0o700 });
      append();
    } catch (cause) {
      throw new LakegrepError(
        'CATALOG_FAILURE',
        `The audit log cannot be written: ${reasonOf(cause)}.`,
        { cause },
      );
    }
  }
}
