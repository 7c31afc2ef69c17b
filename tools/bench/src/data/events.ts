// The events, in each form that an engine takes them in. Each is made once and kept.
import { join } from 'node:path';
import { load } from '@lakegrep/ingest';
import { startSpark } from '@lakegrep/peers';
import { openSession } from '@lakegrep/sql';
import { startDuckDb } from '../engines/registry.js';
import { quote } from '../engines/sql.js';
import { withRunning } from '../process/remote.js';
import type { Dataset } from './dataset.js';
import { type EventPatterns, writeEvents } from './events-workload.js';
import { kept } from './folders.js';
import { SEED } from './reference-table.js';

export interface Events extends EventPatterns {
  readonly rows: number;
  readonly keep: string;
  /** One file of JSON Lines. */
  readonly json: string;
}

/** The reference size has 3 million events. */
const EVENTS_PER_ROW = 0.3;

/** As paths in the JSON. The peers have each as a column, and `request` and `response` as JSON text. */
// prettier-ignore
const TEXT_FIELDS = [
  'event_id', 'request_id', 'service', 'action', 'region', 'source_address', 'user_agent',
  'identity.type', 'identity.principal', 'identity.account', 'identity.key', 'identity.issuer.type',
  'identity.issuer.name', 'identity.mfa', 'request', 'response', 'error_code', 'error_message',
  'resources[0].type', 'resources[0].account', 'tls.version', 'tls.cipher', 'tls.host',
];
const COLUMNS = TEXT_FIELDS.map((path) => path.replace(/(\[0\])?\./g, '_'));

export async function eventsFor(cache: string, referenceRows: number): Promise<Events> {
  const rows = Math.round(EVENTS_PER_ROW * referenceRows);
  const keep = join(cache, `events-${rows}`);
  const json = join(keep, 'raw', 'events.jsonl');
  const patterns = await kept(join(keep, 'raw'), SEED, () => {
    console.error('  Writing the events…');
    return writeEvents(json, rows, SEED);
  });
  return { ...patterns, rows, keep, json };
}

export function loadedEvents(events: Events): Promise<string> {
  return table(events, 'by-load', (into) =>
    load([events.json], { into, schemaHints: 'request VARIANT, response VARIANT' }),
  );
}

export async function shreddedEvents(events: Events): Promise<string> {
  const source = await loadedEvents(events);
  return table(events, 'shredded', (into) =>
    copyTable(source, into, { 'delta.enableVariantShredding': 'true' }),
  );
}

export async function sparkEvents(events: Events): Promise<string> {
  const source = await loadedEvents(events);
  return table(events, 'by-spark', (into) => {
    const statement = `CREATE TABLE delta.\`${into}\` USING delta AS SELECT * FROM delta.\`${source}\``;
    return withRunning(startSpark(`${into}-scratch`), (spark) => spark.call('sql', { statement }));
  });
}

/** By lakegrep's own writer, for a table with these properties. */
export async function copyTable(
  source: string,
  into: string,
  properties: Readonly<Record<string, string>>,
): Promise<void> {
  const settings = Object.entries(properties).map(
    ([key, value]) => `${quote(key)} = ${quote(value)}`,
  );
  const session = openSession({ home: `${into}-home` });
  await session
    .sql(
      `CREATE TABLE delta.\`${into}\` TBLPROPERTIES (${settings.join(', ')}) AS SELECT * FROM delta.\`${source}\``,
    )
    .finally(() => session.close());
}

/** A column for each field, which is best for a scan. */
export async function flatEvents(events: Events): Promise<Dataset> {
  const paths = TEXT_FIELDS.map((path) => quote(`$.${path}`)).join(', ');
  const fields = COLUMNS.map((name, at) => `nullif(parts[${at + 1}], 'null') AS ${name}`);
  const lines = `SELECT json, json_extract_string(json, [${paths}]) AS parts FROM read_ndjson_objects(${quote(events.json)})`;
  const others = `CAST(json->>'id' AS BIGINT) AS id, CAST(json->>'time' AS TIMESTAMPTZ) AS time, json->>'read_only' AS read_only`;
  const flat = await parquet(
    events,
    'flat',
    `SELECT ${others}, ${fields.join(', ')} FROM (${lines})`,
  );
  return { ...flat, column: 'request_id', columns: COLUMNS };
}

/** The same, and all their text in one more column, since a peer's index serves one column. */
export async function joinedEvents(events: Events): Promise<Dataset> {
  const [flat = ''] = (await flatEvents(events)).files;
  const text = `concat_ws(' ', ${COLUMNS.join(', ')})`;
  return parquet(events, 'joined', `SELECT *, ${text} AS text FROM ${quote(flat)}`);
}

async function parquet(
  { keep: root, rows }: Events,
  name: string,
  query: string,
): Promise<Dataset> {
  const keep = join(root, `${name}-peers`);
  const location = join(root, name);
  const file = join(location, 'events.parquet');
  await kept(location, query, () =>
    withRunning(startDuckDb(), (duckdb) =>
      duckdb.call('sql', { sql: `COPY (${query}) TO ${quote(file)}` }),
    ),
  );
  const unasked = { textBytes: NaN, columnAt: NaN, patterns: {}, warmUp: {} };
  return { files: [file], column: 'text', key: ['id'], rows, location, keep, ...unasked };
}

async function table(
  { keep }: Events,
  name: string,
  write: (location: string) => Promise<unknown>,
): Promise<string> {
  const location = join(keep, name, 'table');
  await kept(join(keep, name), SEED, async () => {
    console.error(`  Writing the table ${name}…`);
    await write(location);
    return true;
  });
  return location;
}
