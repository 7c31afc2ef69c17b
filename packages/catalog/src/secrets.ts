import { createHash, randomBytes } from 'node:crypto';

/** The prefix tells a scanner of leaks, and a person, what it opens. */
export function newSecret(prefix: string): string {
  return `${prefix}_${randomBytes(32).toString('base64url')}`;
}

/** A secret is random throughout, so its hash needs no salt and no stretching. */
export function digest(secret: string): Buffer {
  return createHash('sha256').update(secret).digest();
}

/** For text that is kept, into which someone may have pasted a token, an activation link or a signed URL. */
export function withoutSecrets(text: string): string {
  return text
    .replace(/(lg[tu]_|[\da-f]{12}\.)[\w-]{43}/g, '$1…')
    .replace(/([?&][\w-]*sig(?:nature)?=)[^&'`\s]+/gi, '$1…');
}
