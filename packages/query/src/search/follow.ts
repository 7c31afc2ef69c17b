import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type DataFile, type DeletedRows, LakegrepError, type Snapshot } from '@lakegrep/core';
import { groupBy, hasCode, keyOf } from '@lakegrep/core/internal';
import { parseCells, type TextValues } from '@lakegrep/parquet/internal';
import type { TableContext } from '../context.js';
import { Execution } from './execution.js';
import { bind, type BoundQuery, type SearchRequest } from './query.js';
import { SearchTally } from './stats.js';
import { isWidening, typeChanges } from './type-changes.js';

const POLL_MS = 500;
const UNREADABLE = ['FILE_NOT_FOUND', 'FILE_TRUNCATED', 'DATA_FILE_CORRUPT'] as const;

/**
 * Waits for the table to change, again and again, and each time gives a query for its new matches.
 *
 * Those are the matches in the files that came, less the equal ones in the files that went. So rows
 * that a compaction, an update or a delete only copied do not count, whichever engine made it.
 */
export async function* changesAfter(
  table: TableContext,
  request: SearchRequest,
  first: BoundQuery,
): AsyncGenerator<BoundQuery> {
  const { signal } = request.options;
  // Where a file cannot be read once it has gone, its matches are noted while it is there.
  const noted = new Map<string, string[]>();
  const note = async (query: BoundQuery, files: readonly DataFile[]): Promise<void> => {
    for (const file of query.snapshot.isUnmanaged ? files : []) {
      noted.set(file.id, await digestsIn(table, query, [file]));
    }
  };
  await note(first, first.snapshot.files);

  for (let before = first.snapshot; ;) {
    const pause = sleep(POLL_MS, undefined, { signal }).catch(() => signal?.throwIfAborted());
    await (table.whileIdle?.(pause) ?? pause);
    const after = await nextLook(table, first, before);
    if (after === before) continue;
    const came = filesOnlyIn(after, before);
    const went = filesOnlyIn(before, after);
    if (came.length > 0) {
      const query = await bind(table, request, first.store, after);
      const gone = after.isUnmanaged
        ? went.flatMap(({ id }) => noted.get(id) ?? [])
        : await digestsIn(
            table,
            query,
            keepsRows(before, after) ? renamed(went, before, after) : [],
          );
      await note(query, came);
      const moved = new Map(
        [...groupBy(gone, String)].map(([digest, all]) => [digest, all.length]),
      );
      const files = moved.size > 0 ? came.map((file) => without(file, moved, after)) : came;
      yield { ...query, snapshot: { ...after, files } };
    }
    for (const { id } of went) noted.delete(id);
    before = after;
  }
}

/** In a plain folder, a file that cannot be read may simply not be finished, so it is waited for. */
async function nextLook(
  table: TableContext,
  { store }: BoundQuery,
  before: Snapshot,
): Promise<Snapshot> {
  try {
    return await table.source.snapshot(store);
  } catch (error) {
    if (!before.isUnmanaged || !hasCode(error, ...UNREADABLE, 'TABLE_NOT_FOUND')) throw error;
    table.warn(
      new LakegrepError(error.code, `Waiting, in case it is still being written. ${error.detail}`),
    );
    return before;
  }
}

/** A file whose deletes changed counts as one that went and one that came. */
function filesOnlyIn(snapshot: Snapshot, other: Snapshot): DataFile[] {
  const stateOf = ({ id, deletesId = '' }: DataFile): string => `${id} ${deletesId}`;
  const shared = new Set(other.tableId === snapshot.tableId ? other.files.map(stateOf) : []);
  return snapshot.files.filter((file) => !shared.has(stateOf(file)));
}

/** Whether the old files can be read as the table is now. A cast could make an old row equal a new one. */
function keepsRows(before: Snapshot, after: Snapshot): boolean {
  const changes = typeChanges(before.schema, after.schema);
  return after.tableId === before.tableId && changes.every(isWidening);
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

/** A digest of each whole row that a query matches in some files. */
async function digestsIn(
  table: TableContext,
  query: BoundQuery,
  files: readonly DataFile[],
): Promise<string[]> {
  const { snapshot } = query;
  const whole = {
    ...query,
    snapshot: { ...snapshot, files },
    output: snapshot.schema,
    limit: Infinity,
  };
  const digests: string[] = [];
  try {
    const execution = new Execution(whole, table.files, new SearchTally(whole, 0, false), {});
    for await (const bytes of execution.batches('cells')) {
      for (const values of parseCells(bytes)) digests.push(digestOf(values, snapshot));
    }
  } catch (error) {
    // Files that are gone already, or whose values no longer fit: better a row twice than not at all.
    if (!hasCode(error, ...UNREADABLE)) throw error;
  }
  return digests;
}

/** The file, with each of `moved` counting as one deleted row. */
function without(file: DataFile, moved: Map<string, number>, snapshot: Snapshot): DataFile {
  // A search that resumes asks about some rows again, and must get the same answers.
  const movedRows = new Set<number>();
  const isNew = (position: number, values: TextValues): boolean => {
    if (movedRows.has(position)) return false;
    const digest = digestOf(values, snapshot);
    const left = moved.get(digest) ?? 0;
    if (left === 0) return true;
    moved.set(digest, left - 1);
    movedRows.add(position);
    return false;
  };
  const filter = (deleted: DeletedRows | undefined): DeletedRows => ({
    async removeFrom(rows, base, read) {
      const live = new Set((await deleted?.removeFrom(rows, base, read)) ?? rows);
      const values = await read(snapshot.schema);
      return rows.filter((row, at) => live.has(row) && isNew(base + row, values[at] ?? []));
    },
  });
  return { ...file, readDeletes: async (store) => filter(await file.readDeletes?.(store)) };
}

/** Nulls are left out, so that a row is the same before and after a column is added. */
function digestOf(values: TextValues, { schema }: Snapshot): string {
  const named = schema.flatMap((field, at) =>
    values[at] === null ? [] : [[field.name, values[at]]],
  );
  return createHash('sha256').update(JSON.stringify(named.sort())).digest('base64').slice(0, 22);
}
