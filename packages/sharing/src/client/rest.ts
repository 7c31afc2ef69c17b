import { json } from '@lakegrep/core/internal';
import { CAPABILITIES, TABLE_VERSION } from '../wire.js';
import type { Connection } from './profile.js';
import { failure, objectIn, send } from './requests.js';
import { readAnswer, type TableAnswer } from './table-answer.js';

export interface TableName {
  readonly share: string;
  readonly schema: string;
  readonly name: string;
}

const OURS =
  'responseformat=delta,parquet;readerfeatures=deletionvectors,columnmapping,timestampntz,typewidening,typewidening-preview,varianttype,varianttype-preview,variantshredding,variantshredding-preview;includeendstreamaction=true';

/** The protocol's calls, with their pages joined. */
export class Rest {
  /** `connect` is asked for each call, so a profile that has been replaced is used at once. */
  constructor(private readonly connect: () => Connection | Promise<Connection>) {}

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
    return joined((page) => this.#send(pathOf(table, 'query'), {}, { ...body, ...page }));
  }

  changes(table: TableName, query: Record<string, string>): Promise<TableAnswer> {
    return joined((page) => this.#send(pathOf(table, 'changes'), { ...query, ...page }));
  }

  async #list<T>(path: readonly string[], read: (item: json.JsonObject) => T): Promise<T[]> {
    const [all, seen] = [[] as T[], new Set<unknown>()];
    for (let query = {}; ;) {
      const response = await this.#send(path, query);
      const { items, nextPageToken: pageToken } = await objectIn(response);
      try {
        for (const item of json.list(items ?? [], 'items', json.object)) all.push(read(item));
      } catch {
        throw failure(response.url, 'gave a listing that is not of the protocol');
      }
      if (typeof pageToken !== 'string' || pageToken === '') return all;
      if (seen.has(pageToken)) throw failure(response.url, 'gave a listing that has no end');
      seen.add(pageToken);
      query = { pageToken };
    }
  }

  async #send(
    path: readonly string[],
    query: Record<string, string> = {},
    body?: object,
  ): Promise<Response> {
    const { endpoint, authorization } = await this.connect();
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

async function joined(
  ask: (page: Record<string, string>) => Promise<Response>,
): Promise<TableAnswer> {
  let answer = await readAnswer(await ask({}));
  while (answer.nextPageToken) {
    const { files, nextPageToken } = await readAnswer(
      await ask({ pageToken: answer.nextPageToken }),
    );
    answer = { ...answer, files: answer.files.concat(files), nextPageToken };
  }
  return answer;
}

function pathOf({ share, schema, name }: TableName, call: string): string[] {
  return ['shares', share, 'schemas', schema, 'tables', name, call];
}
