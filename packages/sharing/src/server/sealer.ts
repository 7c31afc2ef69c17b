import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';

const CIPHER = 'aes-256-gcm';
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** Makes tokens that a recipient can hand back, and can neither read nor alter. */
export class Sealer {
  readonly #key: Buffer;

  constructor(
    secret: Uint8Array,
    private readonly clock: () => number,
  ) {
    this.#key = Buffer.from(hkdfSync('sha256', secret, '', 'sealer 1', 32));
  }

  /** `purpose` is not in the token, and must be given again to open it. */
  seal(purpose: string, value: unknown, expiresAt: number): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key, iv).setAAD(Buffer.from(purpose));
    const sealed = [cipher.update(JSON.stringify([expiresAt, value])), cipher.final()];
    return Buffer.concat([iv, cipher.getAuthTag(), ...sealed]).toString('base64url');
  }

  /** Returns undefined if the token was altered, has expired, or is for another purpose. */
  open(
    purpose: string,
    token: string,
  ): { readonly value: unknown; readonly expiresAt: number } | undefined {
    const bytes = Buffer.from(token, 'base64url');
    if (bytes.toString('base64url') !== token || bytes.length <= IV_BYTES + TAG_BYTES)
      return undefined;
    const decipher = createDecipheriv(CIPHER, this.#key, bytes.subarray(0, IV_BYTES))
      .setAAD(Buffer.from(purpose))
      .setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
    try {
      const text = Buffer.concat([
        decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)),
        decipher.final(),
      ]);
      const [expiresAt, value] = JSON.parse(text.toString()) as [number, unknown];
      return expiresAt > this.clock() ? { value, expiresAt } : undefined;
    } catch {
      return undefined;
    }
  }
}
