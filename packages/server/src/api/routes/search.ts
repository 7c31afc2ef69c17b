// Searches for programs.
import { LakegrepError } from '@lakegrep/core';
import { parseDate } from '@lakegrep/core/internal';
import type { Results, SearchOptions } from '@lakegrep/query';
import { type TableContext, tableIn } from '@lakegrep/query/internal';
import { Type } from 'typebox';
import type { ApiCall } from '../call.js';
import type { Calls } from '../calls.js';
import { sendRows, typeFor } from '../rows.js';
import { type Api, API_PATH, GIVES_ROWS, givesJson, maybe, names, only, OUTPUT, type OutputOptions, SEARCH, type SearchBody, STATS } from '../schemas.js';
import { tableFor } from '../served-tables.js';

/** The audit log has this many of a list's patterns, and their number. */
const MAX_AUDITED = 100;

const READ = {
  ...SEARCH,
  limit: maybe(Type.Integer({ minimum: 0 }), 'Stop after this many rows.'),
  select: maybe(names(), 'The columns to give. The default is all.'),
  matches: maybe(
    Type.Boolean(),
    'Adds the column _matches: which patterns a row holds, and where.',
  ),
  countByPattern: maybe(
    Type.Boolean(),
    'Gives rows of value and count: how many hold each pattern.',
  ),
  follow: maybe(Type.Boolean(), "Then keep giving new rows, until the server's timeout."),
};

export function addSearch(app: Api, calls: Calls): void {
  const limits = {
    bodyLimit: calls.settings.maxListMib << 20,
    config: { sizeAdvice: "The server's --max-list-mib sets the limit." },
  };
  const rows = {
    summary: "The rows that hold a pattern, in the table's order",
    response: GIVES_ROWS,
  };
  app.post(
    `${API_PATH}/search`,
    { ...limits, schema: { operationId: 'search', ...rows, body: only({ ...READ, ...OUTPUT }) } },
    ({ body }, reply) => calls.query(reply, search, body),
  );
  const number = {
    summary: 'How many rows hold a pattern',
    response: givesJson(Type.Object({ count: Type.Integer(), stats: STATS })),
  };
  app.post(
    `${API_PATH}/count`,
    { ...limits, schema: { operationId: 'count', ...number, body: only(READ) } },
    ({ body }, reply) => calls.query(reply, count, body),
  );
}

export async function search(call: ApiCall, asked: SearchBody & OutputOptions): Promise<void> {
  call.answer.type = typeFor(asked);
  // These two are no options of the library, which would warn of them.
  const wanted = { ...asked, format: undefined, events: undefined };
  const results = await resultsOf(call, wanted);
  await sendRows(call.answer, results, { format: asked.format }, () => ({ stats: results.stats }));
  call.visit.bytes = results.stats?.bytesRead;
}

export async function count(call: ApiCall, asked: SearchBody): Promise<void> {
  call.answer.type = 'application/json';
  const results = await resultsOf(call, asked);
  await call.answer.json({ count: await results.count(), stats: results.stats });
  call.visit.bytes = results.stats?.bytesRead;
}

/** The table, and the library's options. Those that the two have in common pass through. */
export async function prepare(
  call: ApiCall,
  asked: SearchBody,
): Promise<[TableContext, SearchOptions]> {
  const { table: name, pattern, patterns, where, atVersion, atTime, ...rest } = asked;
  const { sql, visit } = call;
  if (pattern !== undefined && patterns)
    throw new LakegrepError('INVALID_ARGUMENT', 'Give pattern or patterns, and not both.');
  const listed = patterns && JSON.stringify(patterns.slice(0, MAX_AUDITED));
  Object.assign(
    visit.parameters,
    { pattern, where },
    listed && { patterns: listed, pattern_count: String(patterns.length) },
  );
  const table = await tableFor(call, name);
  const condition = where === undefined ? undefined : sql.condition(where);
  const options = {
    ...rest,
    ...call.options,
    atVersion: atVersion === undefined ? undefined : BigInt(atVersion),
    atTime: atTime === undefined ? undefined : instant(atTime),
  };
  const context = await table.open();
  return [
    {
      ...context,
      ...call.pacing,
      where: condition,
      onTimeFilter: table.countFilter,
    },
    options,
  ];
}

async function resultsOf(call: ApiCall, asked: SearchBody): Promise<Results> {
  const [context, options] = await prepare(call, asked);
  const table = tableIn(context);
  const sought = asked.patterns ?? asked.pattern;
  return sought === undefined ? table.cat(options) : table.search(sought, options);
}

function instant(text: string): Date {
  const date = parseDate(text);
  if (date) return date;
  throw new LakegrepError(
    'INVALID_ARGUMENT',
    `atTime cannot be ${text}. Give a time such as 2026-01-31T08:00:00Z.`,
  );
}
