// The signed JWT with which a client asks for an OAuth token (RFC 7523).
import { constants, createPrivateKey, sign } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { LakegrepError } from '@lakegrep/core';
import { reasonOf } from '@lakegrep/core/internal';

export interface SigningKey {
  /** The path of a PEM file. */
  readonly file: string;
  readonly id: string | undefined;
  /** One of `ALGORITHMS`. */
  readonly algorithm: string;
}

export const ALGORITHMS = /^(RS|PS|ES)(256|384|512)$/;

const LIFETIME_SECONDS = 120;

/** The key is read on every call, so a replaced key takes effect immediately. */
export async function signedAssertion(
  { file, id, algorithm }: SigningKey,
  claims: object,
): Promise<string> {
  const iat = Math.floor(Date.now() / 1000);
  const text = [
    { alg: algorithm, kid: id },
    { ...claims, iat, exp: iat + LIFETIME_SECONDS, jti: crypto.randomUUID() },
  ]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  try {
    const key = createPrivateKey(await readFile(file));
    if (key.asymmetricKeyType !== (algorithm.startsWith('ES') ? 'ec' : 'rsa'))
      throw new Error(`it is not a key for ${algorithm}`);
    const signature = sign(`sha${algorithm.slice(2)}`, Buffer.from(text), {
      key,
      dsaEncoding: 'ieee-p1363',
      ...(algorithm.startsWith('PS') && {
        padding: constants.RSA_PKCS1_PSS_PADDING,
        saltLength: constants.RSA_PSS_SALTLEN_DIGEST,
      }),
    });
    return `${text}.${signature.toString('base64url')}`;
  } catch (cause) {
    const detail = `The profile's private key ${file} cannot be used: ${reasonOf(cause)}. Name a PEM file with no passphrase in privateKeyFile.`;
    throw new LakegrepError('SHARING_INVALID_PROFILE', detail, { cause });
  }
}
