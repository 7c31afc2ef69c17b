// What a Delta table's log says of it.
import { json } from '@lakegrep/core/internal';
import {
  clusteringOf,
  commitTime,
  DeltaLog,
  featuresOf,
  historyOf,
  shownProperties,
} from '@lakegrep/delta-log/internal';
import { outlineOf, type TableContext } from '@lakegrep/query/internal';
import { fileTotals } from '../file-totals.js';
import { at } from '../sql-error.js';
import type { Name } from '../syntax/tree.js';
import { findTable, logOf, type TableTarget } from '../targets.js';
import { parseKey, parseTableOrPath } from './clauses.js';
import { describing } from './describe.js';
import { type Cell, listing } from './listing.js';
import type { Grammars, Run } from './statement.js';

/** What a commit may say of itself. */
const INFO = {
  userId: 'string',
  userName: 'string',
  operation: 'string',
  operationParameters: 'map',
  readVersion: 'long',
  isolationLevel: 'string',
  isBlindAppend: 'boolean',
  operationMetrics: 'map',
  userMetadata: 'string',
  engineInfo: 'string',
} as const;

/** Another writer may have put anything there. A string takes any JSON, as its text. */
const FITS = {
  string: (value: unknown) => value !== undefined,
  map: json.isObject,
  long: Number.isSafeInteger,
  boolean: (value: unknown) => typeof value === 'boolean',
};

const DETAIL = {
  format: 'string',
  id: 'string',
  name: 'string',
  description: 'string',
  location: 'string',
  createdAt: 'timestamp',
  lastModified: 'timestamp',
  partitionColumns: 'strings',
  clusteringColumns: 'strings',
  numFiles: 'long',
  sizeInBytes: 'long',
  properties: 'map',
  minReaderVersion: 'long',
  minWriterVersion: 'long',
  tableFeatures: 'strings',
} as const;

export const tableFacts: Grammars = {
  [describing('HISTORY')](cursor) {
    const name = parseTableOrPath(cursor);
    const limit = cursor.accept('LIMIT') ? Number(cursor.integer()) : Infinity;
    return async (run) => {
      const [table, context] = await open(run, name);
      // The conditions of past statements tell of the rows.
      if (table.object) run.namespace.access.require('SELECT', table.object);
      const log = logOf(table, context, 'DESCRIBE HISTORY');
      const rows: Cell[][] = [];
      for await (const { version, time, info } of historyOf(context.store, log)) {
        if (rows.length >= limit) break;
        run.compilation.options.signal?.throwIfAborted();
        const cells = Object.entries(INFO).map(([key, kind]) =>
          FITS[kind](info[key]) ? (info[key] as Cell) : null,
        );
        rows.push([version, new Date(time), ...cells]);
      }
      return listing({ version: 'long', timestamp: 'timestamp', ...INFO }, rows);
    };
  },

  [describing('DETAIL')](cursor) {
    const name = parseTableOrPath(cursor);
    return async (run) => {
      const [table, context] = await open(run, name);
      const { source, store, format } = context;
      const state = source instanceof DeltaLog ? await source.state(store) : undefined;
      const outline = await outlineOf(source, store);
      const files = await fileTotals(outline);
      const modified = source instanceof DeltaLog ? await commitTime(store, source) : undefined;
      const { metadata, protocol } = state ?? {};
      const row: Record<keyof typeof DETAIL, Cell | undefined> = {
        format: format.toLowerCase(),
        id: outline.tableId,
        name: table.object && table.path.join('.'),
        description: table.object?.comment ?? metadata?.description,
        location: table.location,
        createdAt: metadata?.createdTime === undefined ? null : new Date(metadata.createdTime),
        lastModified: modified === undefined ? null : new Date(modified),
        partitionColumns: metadata?.partitionColumns ?? files.partitionColumns ?? [],
        clusteringColumns: clusteringOf(state).map((path) => path.join('.')),
        numFiles: files.count,
        sizeInBytes: files.bytes,
        properties: metadata?.configuration,
        minReaderVersion: protocol?.minReaderVersion,
        minWriterVersion: protocol?.minWriterVersion,
        tableFeatures: protocol && featuresOf(protocol).toSorted(),
      };
      return listing(DETAIL, [Object.values(row).map((cell) => cell ?? null)]);
    };
  },

  'SHOW TBLPROPERTIES'(cursor) {
    const name = cursor.name('a table');
    const wanted = cursor.sees('(') ? cursor.bracketed(() => parseKey(cursor)) : undefined;
    return async (run) => {
      const [table, context] = await open(run, name);
      const state = await logOf(table, context, 'SHOW TBLPROPERTIES').state(context.store);
      const all = Object.entries(shownProperties(state)).sort(([a], [b]) => (a < b ? -1 : 1));
      return listing(
        { key: 'string', value: 'string' },
        all.filter(([key]) => key === (wanted ?? key)),
      );
    };
  },
};

function open({ workspace, namespace }: Run, name: Name): Promise<[TableTarget, TableContext]> {
  return at(name.at, async (): Promise<[TableTarget, TableContext]> => {
    const table = findTable(workspace, namespace, name.parts);
    if (table.object) namespace.access.requireSight(table.object);
    return [table, await table.open()];
  });
}
