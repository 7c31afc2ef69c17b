import { readFile } from 'node:fs/promises';
import { LakegrepError } from '@lakegrep/core';
import { json, reasonOf } from '@lakegrep/core/internal';
import { objectIn, send } from './requests.js';
import { ALGORITHMS, signedAssertion } from './signed-assertion.js';

/** A server, and how to sign in to it. */
export interface SharingConnection {
  /** With no trailing slash. */
  readonly endpoint: string;
  /** Gives the value of the Authorization header. */
  readonly authorization: () => string | Promise<string>;
}

const RENEW_EARLY_MS = 60_000;

export async function readProfile(path: string): Promise<json.JsonObject> {
  const bytes = await readFile(path).catch((cause: unknown) => {
    const detail = `The profile ${path} cannot be read: ${reasonOf(cause)}. Check its path.`;
    throw new LakegrepError('SHARING_INVALID_PROFILE', detail, { cause });
  });
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.subarray(0, 2).toString('hex')];
  try {
    return json.object(JSON.parse(new TextDecoder(encoding).decode(bytes)), '');
  } catch {
    // The parser's message would quote the token.
    throw invalid(`${path} is not a JSON object`);
  }
}

export function connectionOf(profile: json.JsonObject): SharingConnection {
  const text = (name: string): string => textIn(profile, name);
  const version = Number(profile.shareCredentialsVersion);
  if (version !== 1 && version !== 2) throw invalid('its shareCredentialsVersion is not 1 or 2');
  const endpoint = urlIn(profile, 'endpoint');
  const type = version === 1 ? 'bearer_token' : text('type');
  if (type === 'oauth_client_credentials') return { endpoint, authorization: bySecret(profile) };
  if (type === 'oauth_jwt_bearer_private_key_jwt')
    return { endpoint, authorization: byPrivateKey(partOf(profile, 'auth')) };
  if (type !== 'bearer_token' && type !== 'basic')
    throw invalid(`lakegrep does not have its type, ${type}`);
  const header =
    type === 'basic' ? basic(text('username'), text('password')) : `Bearer ${text('bearerToken')}`;
  if (/[^ -~]/.test(header)) throw invalid('its bearerToken is not ASCII');
  return { endpoint, authorization: () => header };
}

/** With no trailing slash. Undefined unless it is a plain URL of a web server. */
export function checkedUrl(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isPlain = url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname;
  return isPlain ? url.href.replace(/\/+$/, '') : undefined;
}

function bySecret(profile: json.JsonObject): SharingConnection['authorization'] {
  const headers = {
    authorization: basic(textIn(profile, 'clientId'), textIn(profile, 'clientSecret')),
  };
  const scope = optionalIn(profile, 'scope');
  const body = new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) });
  return oauth(urlIn(profile, 'tokenEndpoint'), () => ({ headers, body }));
}

/** The claims are those that Delta Sharing's Python client sends. */
function byPrivateKey(auth: json.JsonObject): SharingConnection['authorization'] {
  const privateKey = partOf(auth, 'privateKey');
  const key = {
    file: textIn(privateKey, 'privateKeyFile'),
    id: optionalIn(privateKey, 'keyId'),
    algorithm: optionalIn(privateKey, 'algorithm') ?? 'RS256',
  };
  if (!ALGORITHMS.test(key.algorithm))
    throw invalid('its algorithm is not RS, PS or ES with 256, 384 or 512');
  const claims = {
    iss: textIn(auth, 'clientId'),
    aud: textIn(auth, 'issuer'),
    resource: textIn(auth, 'audience'),
    scope: optionalIn(auth, 'scope'),
  };
  return oauth(urlIn(auth, 'tokenEndpoint'), async () => ({
    body: new URLSearchParams({
      grant_type: 'urn:ietf:params:oauth:grant-type:jwt-bearer',
      assertion: await signedAssertion(key, claims),
    }),
  }));
}

function oauth(
  tokenEndpoint: string,
  grant: () => RequestInit | Promise<RequestInit>,
): SharingConnection['authorization'] {
  let known = { header: '', until: 0 };
  return async () => {
    if (Date.now() < known.until) return known.header;
    const response = await send(tokenEndpoint, { method: 'POST', ...(await grant()) });
    const { access_token: token, expires_in: seconds = 3600 } = await objectIn(response);
    if (typeof token !== 'string' || /[^!-~]/.test(token))
      throw new LakegrepError(
        'SHARING_FAILURE',
        `${tokenEndpoint} gave no access token. Check the profile.`,
      );
    known = {
      header: `Bearer ${token}`,
      until: Date.now() + 1000 * Number(seconds) - RENEW_EARLY_MS,
    };
    return known.header;
  };
}

function textIn(part: json.JsonObject, name: string): string {
  const value = part[name];
  if (typeof value === 'string' && /^[^\p{Cc}]+$/u.test(value)) return value;
  throw invalid(`it has no ${name}`);
}

function optionalIn(part: json.JsonObject, name: string): string | undefined {
  const value = part[name];
  return typeof value === 'string' && value !== '' ? value : undefined;
}

function urlIn(part: json.JsonObject, name: string): string {
  return checkedUrl(textIn(part, name)) ?? raise(`its ${name} is not a URL of http or https`);
}

function partOf(whole: json.JsonObject, name: string): json.JsonObject {
  const part = whole[name];
  return json.isObject(part) ? part : raise(`it has no ${name}`);
}

function basic(name: string, secret: string): string {
  return `Basic ${Buffer.from(`${name}:${secret}`).toString('base64')}`;
}

function invalid(why: string): LakegrepError {
  return new LakegrepError(
    'SHARING_INVALID_PROFILE',
    `The profile cannot be used: ${why}. Ask its provider for another.`,
  );
}

function raise(why: string): never {
  throw invalid(why);
}
