import { createHash, randomBytes } from 'node:crypto';

/** The prefix lets secret scanners and people recognise the kind of secret. */
export function newSecret(prefix: string): string {
  return `${prefix}_${randomBytes(32).toString('base64url')}`;
}

/** Secrets are fully random, so the hash needs no salt or key stretching. */
export function digest(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}

/** Redacts tokens, activation links and URL signatures from text that will be stored. */
export function withoutSecrets(text: string): string {
  return text
    .replace(/(lg[tu]_|[\da-f]{12}\.)[\w-]{43}/g, '$1…')
    .replace(/([?&][\w-]*sig(?:nature)?=)[^&'`\s]+/gi, '$1…');
}
