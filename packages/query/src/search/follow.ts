import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DataFile, DeletedRows, Snapshot } from '@lakegrep/core';
import { hasCode, keyOf } from '@lakegrep/core/internal';
import { parseCells, type TextValues } from '@lakegrep/parquet/internal';
import type { TableContext } from '../context.js';
import { Execution } from './execution.js';
import { bindTo, type Query, type Request } from './query.js';
import { Tally } from './stats.js';

const POLL_MS = 500;

/**
 * Waits for the table to change, again and again, and each time gives a query for its new matches.
 *
 * Those are the matches in the files that came, less the equal ones in the files that went. So rows
 * that a compaction, an update or a delete only copied do not count, whichever engine made it.
 */
export async function* changesAfter(
  table: TableContext,
  request: Request,
  first: Query,
): AsyncGenerator<Query> {
  const { store, snapshot } = first;
  const { signal } = request.options;
  for (let before = snapshot; ;) {
    await sleep(POLL_MS, undefined, { signal }).catch(() => signal?.throwIfAborted());
    const after = await table.source.snapshot(store);
    const [came, went] =
      after === before ? [[], []] : [filesOnlyIn(after, before), filesOnlyIn(before, after)];
    if (came.length > 0) {
      const query = bindTo(table, request, { ...after, files: came }, store);
      const gone = after.tableId === before.tableId ? renamed(went, before, after) : [];
      const moved = await rowsIn(table, { ...query, snapshot: { ...after, files: gone } });
      const files = moved.size > 0 ? came.map((file) => without(file, moved, after)) : came;
      yield { ...query, snapshot: { ...after, files } };
    }
    before = after;
  }
}

function filesOnlyIn(snapshot: Snapshot, other: Snapshot): DataFile[] {
  const shared = new Set(other.tableId === snapshot.tableId ? other.files.map(({ id }) => id) : []);
  return snapshot.files.filter(({ id }) => !shared.has(id));
}

/** Old files, with their partition values under the names that those columns have now. */
function renamed(files: readonly DataFile[], before: Snapshot, after: Snapshot): DataFile[] {
  const names = new Map(after.schema.map((field) => [keyOf(field), field.name]));
  return files.map((file) => {
    const held = before.schema.filter(({ name }) => file.constants.has(name));
    const constants = held.map(
      (f) => [names.get(keyOf(f)) ?? '', file.constants.get(f.name) ?? null] as const,
    );
    return { ...file, constants: new Map(constants) };
  });
}

/** By digest, how often each whole row is among a query's matches. */
async function rowsIn(table: TableContext, query: Query): Promise<Map<string, number>> {
  const whole = { ...query, output: query.snapshot.schema, limit: Infinity };
  const counts = new Map<string, number>();
  try {
    const execution = new Execution(whole, table.files, new Tally(whole, 0, false), {});
    for await (const bytes of execution.batches('cells')) {
      for (const digest of parseCells(bytes).map(digestOf))
        counts.set(digest, (counts.get(digest) ?? 0) + 1);
    }
  } catch (error) {
    // Files that are gone already, or that had other types: better a row twice than not at all.
    if (!hasCode(error, 'FILE_NOT_FOUND', 'FILE_TRUNCATED', 'DATA_FILE_CORRUPT')) throw error;
  }
  return counts;
}

/** The file, with each of `moved` counting as one deleted row. */
function without(file: DataFile, moved: Map<string, number>, { schema }: Snapshot): DataFile {
  const isNew = (values: TextValues): boolean => {
    const digest = digestOf(values);
    const left = moved.get(digest) ?? 0;
    if (left > 0) moved.set(digest, left - 1);
    return left === 0;
  };
  const filter = (deleted: DeletedRows | undefined): DeletedRows => ({
    async removeFrom(rows, base, read) {
      const live = new Set((await deleted?.removeFrom(rows, base, read)) ?? rows);
      const values = await read(schema);
      return rows.filter((row, at) => live.has(row) && isNew(values[at] ?? []));
    },
  });
  return { ...file, readDeletes: async (store) => filter(await file.readDeletes?.(store)) };
}

function digestOf(values: TextValues): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('base64').slice(0, 22);
}
