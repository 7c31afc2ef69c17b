// How two metastores authenticate each other without a shared secret. An id is the hash of a public key.
import {
  createHash,
  createPrivateKey,
  createPublicKey,
  hkdfSync,
  type KeyObject,
  sign,
  verify,
} from 'node:crypto';
import { json } from '@lakegrep/core/internal';
import { checkedUrl } from './client/profile.js';

/** The DER that comes before the 32 bytes of an Ed25519 private key. */
const PKCS8_HEAD = Buffer.from('302e020100300506032b657004220420', 'hex');
const MARK = 'lgm1';
const PASS_MS = 300_000;

/**
 * A metastore's signed statement of its URL. Passes for that metastore are sent only to that URL,
 * so no other server can collect them.
 */
export interface Card {
  readonly id: string;
  readonly name: string;
  readonly url: string;
  readonly issuedAt: number;
  /** The id of the metastore that the issuer says it shares with, if any. */
  readonly to: string | undefined;
}

export class MetastoreKeys {
  readonly id: string;
  readonly #private: KeyObject;
  readonly #public: string;

  constructor(
    secret: Uint8Array,
    private readonly clock: () => number,
  ) {
    const seed = Buffer.from(hkdfSync('sha256', secret, '', 'identity 1', 32));
    this.#private = createPrivateKey({
      key: Buffer.concat([PKCS8_HEAD, seed]),
      format: 'der',
      type: 'pkcs8',
    });
    this.#public = createPublicKey(this.#private).export({ format: 'jwk' }).x ?? '';
    this.id = idOf(this.#public);
  }

  /** Returns a pass: a bearer token that only `provider` accepts, for a few minutes. */
  passFor(provider: string): string {
    return this.#signed({ kind: 'pass', to: provider, issuedAt: this.clock() });
  }

  /**
   * Returns the id of the metastore that issued a valid pass. Clocks may differ by up to the pass's
   * lifetime.
   */
  holderOf(token: string): string | undefined {
    const { id, claims } = opened(token, 'pass') ?? {};
    const isCurrent = Math.abs(this.clock() - Number(claims?.issuedAt)) <= PASS_MS;
    return isCurrent && claims?.to === this.id ? id : undefined;
  }

  card(name: string, url: string, to?: string): string {
    return this.#signed({ kind: 'card', name, url, to, issuedAt: this.clock() });
  }

  #signed(claims: object): string {
    const text = `${MARK}.${Buffer.from(JSON.stringify({ ...claims, key: this.#public })).toString('base64url')}`;
    return `${text}.${sign(null, Buffer.from(text), this.#private).toString('base64url')}`;
  }
}

export function readCard(text: unknown): Card | undefined {
  const { id, claims = {} } = (typeof text === 'string' && opened(text, 'card')) || {};
  const { name, issuedAt, to } = claims;
  const url = typeof claims.url === 'string' ? checkedUrl(claims.url) : undefined;
  if (!id || !url || typeof name !== 'string' || !Number.isSafeInteger(issuedAt)) return undefined;
  return { id, name, url, issuedAt: Number(issuedAt), to: typeof to === 'string' ? to : undefined };
}

function opened(token: string, kind: string): { id: string; claims: json.JsonObject } | undefined {
  const [mark, payload = '', signature = '', more] = token.split('.');
  if (mark !== MARK || more !== undefined) return undefined;
  try {
    const claims = json.object(JSON.parse(Buffer.from(payload, 'base64url').toString()), '');
    const x = json.text(claims.key, '');
    const key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
    const isSound = verify(
      null,
      Buffer.from(`${mark}.${payload}`),
      key,
      Buffer.from(signature, 'base64url'),
    );
    return isSound && claims.kind === kind ? { id: idOf(x), claims } : undefined;
  } catch {
    return undefined;
  }
}

/** The id has the form of Databricks' ids, `cloud:region:uuid`, and all 128 bits come from the hash. */
function idOf(publicKey: string): string {
  const hex = createHash('sha256').update(publicKey).digest('hex').slice(0, 32);
  return `lakegrep:local:${hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}`;
}
