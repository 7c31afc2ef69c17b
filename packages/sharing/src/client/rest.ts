import { json, present } from '@lakegrep/core/internal';
import { CAPABILITIES, TABLE_VERSION } from '../wire.js';
import type { SharingConnection } from './profile.js';
import { failure, objectIn, send } from './requests.js';
import { readAnswer, type TableAnswer } from './table-answer.js';

export interface TableName {
  readonly share: string;
  readonly schema: string;
  readonly name: string;
}

const OURS =
  'responseformat=delta,parquet;readerfeatures=deletionvectors,columnmapping,timestampntz,typewidening,typewidening-preview,varianttype,varianttype-preview,variantshredding,variantshredding-preview;includeendstreamaction=true';

/** How to reach a server. A connection, with any token that it has fetched, is kept while `key` stays. */
export interface SharingRoute {
  readonly key: string;
  readonly open: () => SharingConnection;
}

type ItemPage = Record<string, string>;

/** The protocol's calls, with their pages joined. */
export class Rest {
  #known: { readonly key: string; readonly connection: SharingConnection } | undefined;

  /** `lookUp` is asked for each call, so a profile that has been replaced is used at once. */
  constructor(private readonly lookUp: () => SharingRoute | Promise<SharingRoute>) {}

  async shares(): Promise<string[]> {
    return this.#list(['shares'], ({ name }) => json.text(name, 'name'));
  }

  async schemas(share: string): Promise<string[]> {
    return this.#list(['shares', share, 'schemas'], ({ name }) => json.text(name, 'name'));
  }

  async tables(share: string, schema?: string): Promise<TableName[]> {
    const path = schema === undefined ? ['all-tables'] : ['schemas', schema, 'tables'];
    return this.#list(['shares', share, ...path], (item) => ({
      share,
      schema: json.text(item.schema, 'schema'),
      name: json.text(item.name, 'name'),
    }));
  }

  async version(table: TableName): Promise<number> {
    const response = await this.#send(pathOf(table, 'version'));
    await response.body?.cancel();
    return Number(response.headers.get(TABLE_VERSION) ?? NaN);
  }

  async metadata(table: TableName, query: Record<string, string> = {}): Promise<TableAnswer> {
    return readAnswer(await this.#send(pathOf(table, 'metadata'), query));
  }

  query(table: TableName, body: object): Promise<TableAnswer> {
    // The page token holds the version, and the reference server refuses these beside it.
    const later = { ...body, includeRefreshToken: undefined, refreshToken: undefined };
    return joined((page) =>
      this.#send(pathOf(table, 'query'), {}, page.pageToken ? { ...later, ...page } : body),
    );
  }

  changes(table: TableName, query: Record<string, string>): Promise<TableAnswer> {
    return joined((page) => this.#send(pathOf(table, 'changes'), { ...query, ...page }));
  }

  async #list<T>(path: readonly string[], readItem: (item: json.JsonObject) => T): Promise<T[]> {
    const read = async (response: Response): Promise<{ items: T[]; nextPageToken: unknown }> => {
      const { items, nextPageToken } = await objectIn(response);
      try {
        return { items: json.list(items ?? [], 'items', json.object).map(readItem), nextPageToken };
      } catch {
        throw failure(response.url, 'gave a listing that is not of the protocol');
      }
    };
    return (await pages((page) => this.#send(path, page), read)).flatMap(({ items }) => items);
  }

  async #send(
    path: readonly string[],
    query: Record<string, string> = {},
    body?: object,
  ): Promise<Response> {
    const { key, open } = await this.lookUp();
    if (this.#known?.key !== key) this.#known = { key, connection: open() };
    const { endpoint, authorization } = this.#known.connection;
    const search = new URLSearchParams(query).toString();
    const headers = {
      authorization: await authorization(),
      'user-agent': 'lakegrep',
      [CAPABILITIES]: OURS,
    };
    return send(
      `${endpoint}/${path.map(encodeURIComponent).join('/')}${search && `?${search}`}`,
      body
        ? {
            method: 'POST',
            headers: { ...headers, 'content-type': 'application/json' },
            body: JSON.stringify(body),
          }
        : { headers },
    );
  }
}

async function joined(ask: (page: ItemPage) => Promise<Response>): Promise<TableAnswer> {
  const all = await pages(ask, readAnswer);
  return { ...present(all[0]), files: all.flatMap(({ files }) => files), nextPageToken: undefined };
}

async function pages<T extends { readonly nextPageToken?: unknown }>(
  ask: (page: ItemPage) => Promise<Response>,
  read: (response: Response) => Promise<T>,
): Promise<T[]> {
  const all: T[] = [];
  const seen = new Set<string>();
  for (let page: ItemPage = {}; ;) {
    const response = await ask(page);
    const answer = await read(response);
    all.push(answer);
    const pageToken = answer.nextPageToken;
    if (typeof pageToken !== 'string' || pageToken === '') return all;
    if (seen.has(pageToken)) throw failure(response.url, 'gave a listing that has no end');
    seen.add(pageToken);
    page = { pageToken };
  }
}

function pathOf({ share, schema, name }: TableName, call: string): string[] {
  return ['shares', share, 'schemas', schema, 'tables', name, call];
}
