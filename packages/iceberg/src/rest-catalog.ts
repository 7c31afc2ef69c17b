import { LakegrepError, type Store } from '@lakegrep/core';
import { decodePercent, json } from '@lakegrep/core/internal';
import { IcebergTable } from './iceberg-table.js';
import { parsing } from './metadata-error.js';
import { plain, rootOf } from './paths.js';
import { RestClient } from './rest-client.js';
import { type IcebergMetadata, toTableMetadata } from './table-metadata.js';

const SCHEME = 'iceberg+';

export function isCatalogUrl(location: string): boolean {
  return /^iceberg\+https?:\/\//.test(location);
}

/** Opens `iceberg+https://HOST/PATH?warehouse=NAME#namespace.table`. */
export async function openInCatalog(store: Store, location: string): Promise<IcebergTable> {
  const { endpoint, query, namespace, name } = parseUrl(location);
  const client = new RestClient(endpoint);
  const config = await client.get(`${endpoint}/v1/config${query}`);
  if (!config) throw client.failure('has no /v1/config, or no such warehouse');

  const settings = { ...textMap(config.defaults), ...textMap(config.overrides) };
  const separator = settings['namespace-separator'] ?? '%1F';
  const path = [
    'v1',
    settings.prefix ?? [],
    'namespaces',
    namespace.map(encodeURIComponent).join(separator),
  ];
  const url = [endpoint, ...path.flat(), 'tables', encodeURIComponent(name)].join('/');

  let known: { readonly file: unknown; readonly metadata: IcebergMetadata } | undefined;
  const latest = async (from: Store): Promise<IcebergMetadata> => {
    const loaded = await client.get(url);
    if (!loaded) {
      const detail = `The catalog at ${endpoint} has no table ${[...namespace, name].join('.')}. Check the name.`;
      throw new LakegrepError('TABLE_NOT_FOUND', detail);
    }
    const file = loaded['metadata-location'];
    const metadata =
      file && known?.file === file
        ? known.metadata
        : parsing(location, () => toTableMetadata(loaded.metadata, location));
    known = { file, metadata };
    // Each answer brings fresh credentials, which replace those that may have run out.
    const own = { ...settings, ...textMap(loaded.config) };
    from.grant?.(rootOf(metadata), own);
    for (const vended of [loaded['storage-credentials']].flat().filter(json.isObject)) {
      if (typeof vended.prefix === 'string')
        from.grant?.(plain(vended.prefix), { ...own, ...textMap(vended.config) });
    }
    return metadata;
  };
  return new IcebergTable(rootOf(await latest(store)), latest);
}

function parseUrl(location: string): {
  endpoint: string;
  query: string;
  namespace: string[];
  name: string;
} {
  const address = location.slice(SCHEME.length);
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const namespace = url?.hash.slice(1).split('.').map(decodePercent) ?? [];
  const name = namespace.pop();
  if (!url || url.username || url.password || !name || namespace.length === 0) {
    const detail =
      'Name a table in a catalog as iceberg+https://HOST/PATH#namespace.table, with no password in it.';
    throw new LakegrepError('INVALID_ARGUMENT', detail);
  }
  return {
    endpoint: url.origin + url.pathname.replace(/(\/v1)?\/*$/, ''),
    query: url.search,
    namespace,
    name,
  };
}

function textMap(value: unknown): Record<string, string> {
  const entries = json.isObject(value) ? Object.entries(value) : [];
  return Object.fromEntries(
    entries.flatMap(([key, item]) => (typeof item === 'string' ? [[key, item]] : [])),
  );
}
