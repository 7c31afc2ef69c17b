// Parses URLs as Java does: more strictly than a browser, and without normalising them.
import { LakegrepError } from '@lakegrep/core';
import { decodePercent } from '@lakegrep/core/internal';
import { script } from '../../engine/scripts.js';
import { duck } from '../../types/duck-sql.js';
import { STRING } from '../../types/sql-type.js';
import { fn, type Library, type Scalar } from '../definition.js';

type UrlParts = Readonly<Record<string, string | undefined>>;

const PARTS = /^(?:([^:/?#]*):)?((?:\/\/([^/?#]*)(?![^/?#]))?([^?#]*)(?:\?([^#]*))?)(?:#([^#]*))?$/;
const ILLEGAL = /["<>\\^`{|}\p{Cc}\p{Z}]|%(?![\da-fA-F]{2})/u;
const SERVER = /^(?:([^@]*)@)?(\[[\da-f:.]+\]|[a-z\d.-]+)(?::\d*)?$/i;

/** Returns undefined for text that is not a URL. */
function partsOf(url: string): UrlParts | undefined {
  const [whole, scheme, rest = '', authority, path = '', query, fragment] = PARTS.exec(url) ?? [];
  if (whole === undefined || ILLEGAL.test(url)) return undefined;
  if (scheme !== undefined && (!/^[a-z][a-z\d+.-]*$/i.test(scheme) || !rest)) return undefined;
  const common = { PROTOCOL: scheme, REF: fragment };
  if (scheme && !rest.startsWith('/')) return common;

  const [, user, host = ''] = SERVER.exec(authority ?? '') ?? [];
  if (url.endsWith('//') && rest === '//') return undefined;
  if (/[[\]]/.test(host ? path : path + (authority ?? ''))) return undefined;
  return {
    ...common,
    ...(isHost(host) && { HOST: host, USERINFO: user }),
    AUTHORITY: authority === '' ? undefined : authority,
    PATH: path,
    QUERY: query,
    FILE: query === undefined ? path : `${path}?${query}`,
  };
}

function isHost(host: string): boolean {
  if (host.startsWith('[')) return true;
  if (/^(\d+\.){3}\d+$/.test(host)) return host.split('.').every((byte) => Number(byte) < 256);
  const labels = host.replace(/\.$/, '').split('.');
  const endsInName = labels.length === 1 || /^[a-z]/i.test(labels.at(-1) ?? '');
  return endsInName && labels.every((label) => label !== '' && !/^-|-$/.test(label));
}

const partOf = script(
  'parse_url',
  ['VARCHAR', 'VARCHAR', 'BOOLEAN'],
  'VARCHAR',
  (url, name, isTry) => {
    const parts = partsOf(url);
    if (parts) return Object.hasOwn(parts, name) ? (parts[name] ?? null) : null;
    if (isTry) return null;
    const detail = `'${url.slice(0, 200)}' is not a URL. Use try_parse_url to get NULL for such values.`;
    throw new LakegrepError('INVALID_URL', detail);
  },
);

const parameter = script('url_parameter', ['VARCHAR', 'VARCHAR'], 'VARCHAR', (query, key) => {
  const pair = query.split('&').find((each) => each.startsWith(`${key}=`));
  return pair?.slice(key.length + 1) ?? null;
});

const parsing = (isTry: boolean): Scalar =>
  fn(['string', 'string', 'string?'], STRING, (url, name, key) => {
    const part = partOf(url, name, duck`${isTry}`);
    return key ? duck`CASE WHEN ${name} = 'QUERY' THEN ${parameter(part, key)} END` : part;
  });

const encode = script('url_encode', ['VARCHAR'], 'VARCHAR', (value) =>
  new URLSearchParams([['', value]]).toString().slice(1),
);

const decode = script('url_decode', ['VARCHAR', 'BOOLEAN'], 'VARCHAR', (value, isTry) => {
  if (!/%(?![\da-f]{2})/i.test(value)) return decodePercent(value.replaceAll('+', ' '));
  if (isTry) return null;
  const detail = `'${value.slice(0, 200)}' has a % that is not followed by two hexadecimal digits. Use try_url_decode to get NULL for such values.`;
  throw new LakegrepError('CANNOT_DECODE_URL', detail);
});

export const urls: Library<Scalar> = {
  parse_url: parsing(false),
  try_parse_url: parsing(true),
  url_encode: fn(['string'], STRING, encode),
  url_decode: fn(['string'], STRING, (x) => decode(x, duck`false`)),
  try_url_decode: fn(['string'], STRING, (x) => decode(x, duck`true`)),
};
